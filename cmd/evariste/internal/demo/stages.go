package demo

import (
	"crypto/subtle"
	"fmt"
	"math/rand/v2"
	"slices"
)

// A stage spoils a codeword and has the codec restore it.
type stage struct {
	verb, story string
	run         func(c codec, shards [][]byte) error
}

// stages returns what is done to each stripe, to shards picked at random.
func stages() []stage {
	return []stage{lose(pick(parity)), corrupt(pick(parity / 2))}
}

func lose(lost []int) stage {
	return stage{
		"rebuild", fmt.Sprintf("lost shards %v, and rebuilt them from the other %d", lost, data),
		func(c codec, shards [][]byte) error {
			for _, i := range lost {
				clear(shards[i])
				shards[i] = shards[i][:0]
			}
			return c.Reconstruct(shards)
		},
	}
}

// corrupt spoils every byte of some shards, and fails unless the codec names just those.
func corrupt(wrong []int) stage {
	noise := make([]byte, stripeBytes/data+len(wrong))
	for i := range noise {
		noise[i] = byte(1 + rand.IntN(255))
	}
	return stage{
		"correct", fmt.Sprintf("corrupted every byte of two shards in secret; the decoder named %v, rightly, and repaired them", wrong),
		func(c codec, shards [][]byte) error {
			for n, i := range wrong {
				subtle.XORBytes(shards[i], shards[i], noise[n:])
			}
			report, err := c.Correct(shards)
			if err == nil && !slices.Equal(report.Corrupt, wrong) {
				err = fmt.Errorf("%w: the decoder named shards %v, not %v", ErrMismatch, report.Corrupt, wrong)
			}
			return err
		},
	}
}

// pick returns the ascending indexes of n shards, at least one of them data.
func pick(n int) []int {
	for {
		if p := slices.Sorted(slices.Values(rand.Perm(data + parity)[:n])); p[0] < data {
			return p
		}
	}
}
