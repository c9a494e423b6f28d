package shardfile

import (
	"bytes"
	"errors"
	"math"
	"testing"
)

// emptyShard returns the file of a shard with no blocks, after a change to its fields.
func emptyShard(tb testing.TB, change func(*fields)) []byte {
	f := fields{Magic: [8]byte([]byte(magic)), Version: Version, Index: 5, Data: 4, Parity: 2, Block: 64}
	change(&f)
	b, err := f.marshal()
	if err != nil {
		tb.Fatal(err)
	}
	return append(b[:], b[:]...)
}

func open(b []byte) (*Reader, error) { return Open(bytes.NewReader(b), int64(len(b))) }

func TestFieldsAreBoundedBeforeUse(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*fields)
		want   error
	}{
		"sound":          {func(*fields) {}, nil},
		"later version":  {func(f *fields) { f.Version++ }, ErrVersion},
		"other magic":    {func(f *fields) { f.Magic = [8]byte{} }, ErrNotShard},
		"unknown layout": {func(f *fields) { f.Layout = 900 }, ErrHeader},
		"index":          {func(f *fields) { f.Index = 6 }, ErrHeader},
		"no data":        {func(f *fields) { f.Data, f.Index = 0, 0 }, ErrHeader},
		"shape wraps":    {func(f *fields) { f.Data, f.Parity = math.MaxUint32, 7 }, ErrHeader},
		"no block":       {func(f *fields) { f.Block = 0 }, ErrHeader},
		"huge block":     {func(f *fields) { f.Block = 1 << 30 }, ErrHeader},
		"huge length":    {func(f *fields) { f.Length = math.MaxUint64 }, ErrHeader},
		"long length":    {func(f *fields) { f.Length = maxLength }, ErrTruncated},
	} {
		if _, err := open(emptyShard(t, c.change)); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestEveryTruncationIsNamed(t *testing.T) {
	file := emptyShard(t, func(*fields) {})
	for n := range file {
		if _, err := open(file[:n]); !errors.Is(err, ErrTruncated) {
			t.Errorf("%d bytes: got %v", n, err)
		}
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(emptyShard(f, func(*fields) {}))
	f.Add(append(emptyShard(f, func(f *fields) { f.Length = 3 }), "extra"...))
	f.Fuzz(func(t *testing.T, file []byte) {
		r, err := open(file)
		if err != nil {
			return
		}
		block := make([]byte, r.Header.Block+ChecksumSize)
		for n := range r.Header.Stripes() {
			_, size := r.Header.Stripe(n)
			if err := r.ReadBlock(n, block[:size]); err != nil && !errors.Is(err, ErrChecksum) {
				t.Fatalf("block %d of an accepted file: %v", n, err)
			}
		}
	})
}
