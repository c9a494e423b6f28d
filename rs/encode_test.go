package rs_test

import (
	"bytes"
	"math"
	"runtime"
	"testing"

	"github.com/evariste/evariste/rs"
)

func TestVerifySeesEveryByte(t *testing.T) {
	code, shards := encoded(t, 5, 14, 333)
	verify := func() bool {
		ok, err := code.Verify(shards)
		must(t, err)
		return ok
	}
	for i, s := range shards {
		for at := range s {
			s[at] ^= 1 << (at % 8)
			if verify() {
				t.Fatalf("missed byte %d of shard %d", at, i)
			}
			s[at] ^= 1 << (at % 8)
		}
	}
	if !verify() {
		t.Error("refused a codeword")
	}
}

func TestOneShardAtATime(t *testing.T) {
	eachLayout(t, func(t *testing.T, layout rs.Option) {
		random := seeded()
		for _, s := range [][3]int{{1, 0, 5}, {4, 2, 1}, {10, 4, 1250}, {7, 30, 99}} {
			k, m, size := s[0], s[1], s[2]
			code, shards := encoded(t, k, m, size, layout)

			parity, err := rs.Alloc(m, size)
			must(t, err)
			for _, i := range random.Perm(k) {
				must(t, code.AddShard(parity, i, shards[i]))
			}
			if !same(parity, shards[k:]) {
				t.Errorf("%v: AddShard differs from Encode", s)
			}

			dst := make([]byte, size)
			for i, want := range shards {
				if must(t, code.EncodeShard(dst, i, shards[:k])); !bytes.Equal(dst, want) {
					t.Errorf("%v: EncodeShard %d differs from Encode", s, i)
				}
			}
		}
	})
}

func TestUpdate(t *testing.T) {
	eachLayout(t, func(t *testing.T, layout rs.Option) {
		random := seeded()
		for _, m := range []int{0, 3, 20} {
			const k, size = 6, 400
			code, shards := encoded(t, k, m, size, layout)
			for range 200 {
				i, offset := random.IntN(k), random.IntN(size+1)
				after := make([]byte, random.IntN(size-offset+1))
				for at := range after {
					after[at] = byte(random.Uint32())
				}
				must(t, code.Update(shards[k:], i, offset, shards[i][offset:][:len(after)], after))
				copy(shards[i][offset:], after)
				if ok, err := code.Verify(shards); !ok {
					t.Fatalf("%d bytes at %d of shard %d: stale parity (error %v)", len(after), offset, i, err)
				}
			}
		}
	})
}

func TestInputsMayShareMemory(t *testing.T) {
	code, shards := encoded(t, 3, 2, 50)
	shards[1] = shards[0]
	must(t, code.Encode(shards))
	if ok, err := code.Verify(without(shards)); !ok {
		t.Errorf("wrong parity (error %v)", err)
	}
}

func TestEncodeErrors(t *testing.T) {
	code, s := encoded(t, 3, 2, 10)
	before := without(s)
	with := func(i int, shard []byte) [][]byte {
		changed := append([][]byte(nil), s...)
		changed[i] = shard
		return changed
	}
	verify := func(shards [][]byte) error { _, err := code.Verify(shards); return err }
	dst := make([]byte, 10)

	wantError(t, code.Encode(nil), rs.ErrShardCount, "got 0 shards, want 5")
	wantError(t, code.Encode(make([][]byte, 5)), rs.ErrShardSize, "shard 0 is empty")
	wantError(t, code.Encode(with(4, nil)), rs.ErrShardSize, "shard 4 is empty")
	wantError(t, code.Encode(with(0, s[0][:9])), rs.ErrShardSize, "shard 0 has 9 bytes and shard 1 has 10")
	wantError(t, code.Encode(with(4, s[1])), rs.ErrOverlap, "shard 1 and shard 4")
	wantError(t, code.Encode(with(4, s[3])), rs.ErrOverlap, "shard 3 and shard 4")

	wantError(t, verify(s[:4]), rs.ErrShardCount, "got 4")
	wantError(t, verify(make([][]byte, 5)), rs.ErrShardSize, "shard 0 is empty")
	wantError(t, verify(with(3, s[3][:2])), rs.ErrShardSize, "shard 3 has 2")

	wantError(t, code.EncodeShard(dst, 3, s), rs.ErrShardCount, "5 data shards")
	wantError(t, code.EncodeShard(dst, 5, s[:3]), rs.ErrRange, "shard 5")
	wantError(t, code.EncodeShard(dst, -1, s[:3]), rs.ErrRange, "shard -1")
	for _, index := range []int{0, 4} {
		wantError(t, code.EncodeShard(nil, index, s[:3]), rs.ErrShardSize, "dst is empty")
		wantError(t, code.EncodeShard(dst[:9], index, s[:3]), rs.ErrShardSize, "dst has 9")
		wantError(t, code.EncodeShard(s[2], index, s[:3]), rs.ErrOverlap, "shard 2 and dst")
	}

	wantError(t, code.AddShard(s[4:], 0, s[0]), rs.ErrShardCount, "1 parity shards")
	wantError(t, code.AddShard(s[3:], 3, s[0]), rs.ErrRange, "shard 3 is not one of the 3 data shards")
	wantError(t, code.AddShard(s[3:], 2, s[2][:4]), rs.ErrShardSize, "shard 2 has 4")
	wantError(t, code.AddShard(s[3:], 2, s[4]), rs.ErrOverlap, "shard 2 and shard 4")

	wantError(t, code.Update(s[3:], -1, 0, dst, dst), rs.ErrRange, "shard -1")
	wantError(t, code.Update(s[3:], 1, 0, dst[:2], dst[:3]), rs.ErrShardSize, "2 bytes before and 3 after")
	wantError(t, code.Update(with(4, nil)[3:], 1, 0, s[1], dst), rs.ErrShardSize, "shard 4 is empty")
	wantError(t, code.Update(s[3:], 1, 0, s[1], s[4]), rs.ErrOverlap, "shard 4 and the bytes after")
	for _, offset := range []int{-1, 9, math.MaxInt} {
		wantError(t, code.Update(s[3:], 1, offset, s[1][:2], dst[:2]), rs.ErrRange, "of shard 1")
	}

	if !same(s, before) {
		t.Error("a refused call wrote something")
	}
}

func TestOnlyLargeCallsStartGoroutines(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	runtime.GC() // so that the collector's workers exist already
	for _, c := range []struct {
		size, threads int
		starts        bool
	}{{4096, 0, false}, {1 << 20, 1, false}, {1 << 20, 0, true}, {1 << 20, 2, true}} {
		code, shards := encoded(t, 10, 4, c.size, rs.WithMaxThreads(c.threads))
		_, want := encoded(t, 10, 4, c.size, rs.WithMaxThreads(1))
		for name, call := range map[string]func() error{
			"Encode":      func() error { return code.Encode(shards) },
			"Verify":      func() error { _, err := code.Verify(shards); return err },
			"Reconstruct": func() error { shards[0], shards[1] = shards[0][:0], nil; return code.Reconstruct(shards) },
		} {
			before := goroutinesCreated()
			must(t, call())
			if n := goroutinesCreated() - before; (n > 0) != c.starts || !same(shards, want) {
				t.Errorf("%+v: %s started %d goroutines; right bytes: %v", c, name, n, same(shards, want))
			}
		}
	}
}
