package compat_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"
	"testing/iotest"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/rs"
	"github.com/evariste/evariste/rs/compat"
)

var errBroken = errors.New("broken")

type brokenWriter struct{}

func (brokenWriter) Write([]byte) (int, error) { return 0, errBroken }

// streamCall makes the call that the seed stands for, with at most one fault.
func streamCall(enc reedsolomon.StreamEncoder, whole reedsolomon.Encoder, k, m int, seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 4))
	size, fault := []int{1, 64, 128, 300}[random.IntN(4)], random.IntN(12)
	content := randomBytes(random, k*size)
	shards, _ := whole.Split(bytes.Clone(content))
	_ = whole.Encode(shards) // Split has sized them
	readers, writers, written := make([]io.Reader, k+m), make([]io.Writer, k+m), make([]bytes.Buffer, k+m)
	for i, s := range shards {
		if fault == 0 {
			s = nil
		}
		readers[i], writers[i] = iotest.HalfReader(bytes.NewReader(s)), &written[i]
	}
	switch i := random.IntN(k + m); fault {
	case 1:
		readers[i] = iotest.ErrReader(errBroken)
	case 2:
		writers[i] = brokenWriter{}
	case 3:
		readers[i] = nil
	case 4:
		shards[i][size-1]++
	case 5:
		readers[i] = bytes.NewReader(append(bytes.Clone(shards[i]), 0))
	}
	var same bool
	var err error
	name := []string{"Encode", "Verify", "Reconstruct", "Split", "Join"}[random.IntN(5)]
	switch length := int64(len(content) - random.IntN(k)); name {
	case "Encode":
		err = enc.Encode(readers[:k], writers[k:])
	case "Verify":
		same, err = enc.Verify(readers[:min(rarely(random, k+m), k+m)])
	case "Reconstruct":
		lost := 1 + random.IntN(m+1)
		for rank, i := range random.Perm(k + m) {
			if rank < lost {
				readers[i] = nil
			} else if random.IntN(100) > 0 {
				writers[i] = nil
			}
		}
		err = enc.Reconstruct(readers, writers)
	case "Split":
		err = enc.Split(bytes.NewReader(content[:length]), writers[:rarely(random, k)], length)
	case "Join":
		err = enc.Join(writers[0], readers, length+int64(random.IntN(2)))
	}
	if err != nil {
		return name + " " + kind(err)
	}
	for i := range written {
		name += fmt.Sprintf(" %x", written[i].Bytes())
	}
	return fmt.Sprint(same, name)
}

func TestRandomStreamCallsHaveTheSameOutcome(t *testing.T) {
	const k, m = 5, 3
	ours, err := compat.NewStream(k, m, rs.WithStreamBlock(128))
	theirs, theirErr := reedsolomon.NewStream(k, m, reedsolomon.WithStreamBlockSize(128))
	whole, wholeErr := reedsolomon.New(k, m)
	if err := errors.Join(err, theirErr, wholeErr); err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(3000) {
		if got, want := streamCall(ours, whole, k, m, seed), streamCall(theirs, whole, k, m, seed); got != want {
			t.Errorf("seed %d: got %.70s, want %.70s", seed, got, want)
		}
	}
}
