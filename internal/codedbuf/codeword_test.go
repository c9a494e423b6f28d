package codedbuf

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestChecksumSeesOneOrTwoFlips(t *testing.T) {
	random := make([]byte, line)
	must(rand.NewChaCha8([32]byte{}).Read(random))
	for _, block := range [][]byte{random, random[:13], make([]byte, line), bytes.Repeat([]byte{0xff}, line)} {
		sound := checksum(block)
		flip := func(bit int) { block[bit/8] ^= 1 << (bit % 8) }
		for first := range 8 * len(block) {
			flip(first)
			if checksum(block) == sound {
				t.Fatalf("% x: bit %d goes unseen", block, first)
			}
			for second := range first {
				flip(second)
				if checksum(block) == sound {
					t.Fatalf("% x: bits %d and %d go unseen", block, first, second)
				}
				flip(second)
			}
			flip(first)
		}
	}
}
