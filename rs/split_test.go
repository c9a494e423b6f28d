package rs_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/rs"
)

func TestSplitAndJoin(t *testing.T) {
	for _, s := range [][2]int{{1, 0}, {4, 0}, {4, 2}, {10, 4}} {
		k, m := s[0], s[1]
		code, _ := encoded(t, k, m, 1)
		for length := 1; length < 45; length++ {
			buf := bytes.Repeat([]byte{0xff}, 200)
			for i := range length {
				buf[i] = byte(i + 1)
			}
			before := bytes.Clone(buf)
			shards, err := code.Split(buf[:length])
			must(t, err)

			size := (length + k - 1) / k
			if want := slices.Concat(buf[:length], make([]byte, (k+m)*size-length)); !bytes.Equal(slices.Concat(shards...), want) {
				t.Fatalf("%v, %d bytes: split into %v", s, length, shards)
			}
			if i := slices.IndexFunc(shards, func(s []byte) bool { return len(s) != size || cap(s) != size }); i >= 0 {
				t.Fatalf("%v, %d bytes: shard %d has length %d and capacity %d", s, length, i, len(shards[i]), cap(shards[i]))
			}
			must(t, code.Encode(shards))
			var joined bytes.Buffer
			must(t, code.Join(&joined, shards, length))
			if !bytes.Equal(buf, before) || !bytes.Equal(joined.Bytes(), buf[:length]) {
				t.Fatalf("%v, %d bytes: the buffer changed, or the join is wrong", s, length)
			}
		}
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestSplitAndJoinErrors(t *testing.T) {
	code, shards := encoded(t, 3, 2, 10)
	_, err := code.Split(nil)
	wantError(t, err, rs.ErrShardSize, "no data")

	var out bytes.Buffer
	wantError(t, code.Join(&out, shards[:2], 1), rs.ErrShardCount, "got 2")
	wantError(t, code.Join(&out, shards, 31), rs.ErrRange, "hold 30")
	wantError(t, code.Join(&out, shards, -1), rs.ErrRange, "length -1")
	wantError(t, code.Join(&out, without(shards, 2), 21), rs.ErrTooFewShards, "data shard 2")
	wantError(t, code.Join(&out, [][]byte{shards[0], shards[1][:9], shards[2]}, 20), rs.ErrShardSize, "shard 1 has 9")
	must(t, code.Join(&out, shards, 0))
	if out.Len() != 0 {
		t.Errorf("refused calls wrote %d bytes", out.Len())
	}
	if must(t, code.Join(&out, without(shards[:3], 2), 20)); out.Len() != 20 {
		t.Errorf("joined %d bytes, want 20", out.Len())
	}

	full := errors.New("disk full")
	wantError(t, code.Join(writerFunc(func([]byte) (int, error) { return 0, full }), shards, 5), full, "shard 0")
	wantError(t, code.Join(writerFunc(func([]byte) (int, error) { return 1, nil }), shards, 5), io.ErrShortWrite, "shard 0")
}

func TestAlloc(t *testing.T) {
	for _, size := range []int{0, 1, 64, 65, 4096} {
		shards, err := rs.Alloc(5, size)
		must(t, err)
		if len(shards) != 5 || !overlap.Apart(shards, nil, size) {
			t.Fatalf("size %d: wrong count or size, or overlap", size)
		}
		for i, s := range shards {
			if cap(s) != size || size > 0 && overlap.Address(s)%64 != 0 {
				t.Errorf("size %d: shard %d has capacity %d at %#x", size, i, cap(s), overlap.Address(s))
			}
		}
	}
	for _, s := range [][2]int{{-1, 1}, {1, -1}, {2, math.MaxInt}, {0, math.MaxInt}, {math.MaxInt, 0}, {1 << 30, 1 << 30}} {
		_, err := rs.Alloc(s[0], s[1])
		wantError(t, err, rs.ErrRange, "shards of")
	}
}
