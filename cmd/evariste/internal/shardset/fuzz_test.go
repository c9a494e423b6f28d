package shardset

import (
	"bytes"
	"errors"
	"slices"
	"testing"
)

// FuzzAnyFile puts any bytes in the place of a shard, and beside it. With two parity shards, the file must come back.
func FuzzAnyFile(f *testing.F) {
	for version := 1; version <= 2; version++ {
		pristine := format{version, 64}.fixture(f, 2, 2, 300).pristine
		f.Add(version == 2, pristine[fileName(0)], uint16(0))
		f.Add(version == 2, slices.Concat(pristine[fileName(2)][100:], pristine[fileName(1)]), uint16(200))
	}
	f.Fuzz(func(t *testing.T, tagged bool, junk []byte, at uint16) {
		format := format{1, 64}
		if tagged {
			format.version = 2
		}
		x := format.fixture(t, 2, 2, 300)
		x.write(fileName(0), junk)
		x.edit(1, func(b []byte) []byte { return slices.Insert(b, int(at)%len(b), junk...) })
		c, err := x.tryOpen()
		if errors.Is(err, ErrAmbiguous) { // the bytes are a shard of the other format
			return
		}
		must(t, err)
		c.Close()
		decoded, _, err := x.decode(false)
		if err != nil || !bytes.Equal(decoded, x.content) {
			t.Fatalf("got %d bytes, and %v", len(decoded), err)
		}
		x.repair()
		x.recovers(nil)
	})
}
