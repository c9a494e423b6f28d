package codedbuf

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestWriteStoresExactlyItsBytes(t *testing.T) {
	const longest, margin = 300, 64
	src := make([]byte, margin+longest)
	must(rand.NewChaCha8([32]byte{}).Read(src))
	for n := range longest {
		for _, offset := range []int{margin, margin + 1, margin + 7} {
			got, want := make([]byte, 4*margin+longest+4), make([]byte, 4*margin+longest+4)
			Mapped(got).Write(offset, src[margin:][:n])
			copy(want[offset:], src[margin:][:n])
			if !bytes.Equal(got, want) {
				t.Fatalf("%d bytes at offset %d", n, offset)
			}
		}
	}
}
