package shardfile

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"
)

// A memory is a file in memory.
type memory []byte

func (m memory) Size() int64 { return int64(len(m)) }

func (m memory) Fill(b []byte, offset int64) (gaps []Span) {
	clear(b)
	if offset < 0 || offset+int64(len(b)) > m.Size() {
		return []Span{{0, int64(len(b))}}
	}
	copy(b, m[offset:])
	return nil
}

// twoHeaders returns a file of a header and its copy, after a change to its fields.
func twoHeaders(tb testing.TB, change func(*fields)) memory {
	f := fields{Magic: [8]byte([]byte(magic)), Version: Version, Index: 5, Data: 4, Parity: 2, Block: 64}
	change(&f)
	b, err := f.marshal()
	if err != nil {
		tb.Fatal(err)
	}
	return append(b[:], b[:]...)
}

func TestFieldsAreBoundedBeforeUse(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*fields)
		want   error
	}{
		"sound":          {func(*fields) {}, nil},
		"later version":  {func(f *fields) { f.Version++ }, ErrVersion},
		"version 0":      {func(f *fields) { f.Version = 0 }, ErrVersion},
		"other magic":    {func(f *fields) { f.Magic = [8]byte{} }, ErrNotShard},
		"unknown layout": {func(f *fields) { f.Layout = 900 }, ErrHeader},
		"index":          {func(f *fields) { f.Index = 6 }, ErrHeader},
		"no data":        {func(f *fields) { f.Data, f.Index = 0, 0 }, ErrHeader},
		"shape wraps":    {func(f *fields) { f.Data, f.Parity = math.MaxUint32, 7 }, ErrHeader},
		"no block":       {func(f *fields) { f.Block = 0 }, ErrHeader},
		"huge block":     {func(f *fields) { f.Block = 1 << 30 }, ErrHeader},
		"huge length":    {func(f *fields) { f.Length = math.MaxUint64 }, ErrHeader},
	} {
		if _, err := ReadHeader(twoHeaders(t, c.change)); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestAStartOfAHeaderIsTruncated(t *testing.T) {
	file := twoHeaders(t, func(*fields) {})
	for n := range HeaderSize {
		if _, err := ReadHeader(file[:n]); !errors.Is(err, ErrTruncated) {
			t.Errorf("%d bytes: got %v", n, err)
		}
	}
}

func TestLabels(t *testing.T) {
	id := ID{1}
	for _, c := range []struct{ stored, want Label }{
		{Label{}, Label{}},
		{Label{Name: "a", Mode: 0o640, ModTime: time.Unix(-5, 7)}, Label{Name: "a", Mode: 0o640, ModTime: time.Unix(-5, 7)}},
		{Label{Mode: math.MaxUint32, ModTime: time.Unix(0, 0)}, Label{Mode: 0o777, ModTime: time.Unix(0, 0)}},
		{Label{Name: "x" + strings.Repeat("\u00e9", 200)}, Label{Name: "x" + strings.Repeat("\u00e9", 179)}},
	} {
		b := c.stored.marshal(id)
		if got := parseLabel(id, b); got != c.want || len(b) != labelSize {
			t.Errorf("got %v in %d bytes, want %v", got, len(b), c.want)
		}
		if got := parseLabel(ID{2}, b); !got.IsZero() {
			t.Errorf("another set took the label %v", got)
		}
	}
}
