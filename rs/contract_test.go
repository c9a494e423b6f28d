package rs_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/evariste/evariste/rs"
)

// contractSize ends inside a block.
const contractSize = 130

// eachWayOfCoding runs test on a code that multiplies by a matrix, on ones that transform, and on ones that do both.
func eachWayOfCoding(t *testing.T, test func(t *testing.T, code *rs.Code, shards [][]byte)) {
	for _, c := range []struct {
		layout rs.Layout
		k, m   int
	}{{rs.Backblaze, 5, 4}, {rs.Leopard8, 5, 4}, {rs.Leopard8, 64, 64}, {rs.Leopard16, 5, 4}, {rs.Leopard16, 64, 64}} {
		t.Run(fmt.Sprintf("%v/%d+%d", c.layout, c.k, c.m), func(t *testing.T) {
			code, shards := encoded(t, c.k, c.m, contractSize, rs.WithLayout(c.layout))
			test(t, code, shards)
		})
	}
}

// A codingCall takes all of its operands from a list of shards.
type codingCall struct {
	name          string
	run           func(shards [][]byte) error
	read, written []int // two of its operands of each kind, if it has them
}

// callsOnWholeShards lists the calls for which an empty shard is an error.
func callsOnWholeShards(code *rs.Code) []codingCall {
	k, n := code.DataShards(), code.TotalShards()
	data, parity := []int{0, k - 1}, []int{k, n - 1}
	return []codingCall{
		{"Encode", code.Encode, data, parity},
		{"Verify", func(s [][]byte) error { _, err := code.Verify(s); return err }, []int{0, n - 1}, nil},
		{"EncodeShard", func(s [][]byte) error { return code.EncodeShard(s[k], k, s[:k]) }, data, []int{k}},
		{"EncodeShard of data", func(s [][]byte) error { return code.EncodeShard(s[k], 1, s[:k]) }, data, []int{k}},
		{"AddShard", func(s [][]byte) error { return code.AddShard(s[k:], 0, s[0]) }, []int{0}, parity},
		{"Update", func(s [][]byte) error { return code.Update(s[k:], 0, 0, s[0], s[1]) }, []int{0, 1}, parity},
	}
}

// refusesWith checks that a call fails for the given cause, and changes nothing.
func refusesWith(t *testing.T, what string, call func([][]byte) error, shards [][]byte, cause error) {
	t.Helper()
	before := without(shards)
	err := call(shards)
	if !errors.Is(err, cause) || !same(shards, before) {
		t.Errorf("%s: got %v, want %v; shards unchanged: %v", what, err, cause, same(shards, before))
	}
}

func TestEveryCallChecksEveryOperand(t *testing.T) {
	eachWayOfCoding(t, func(t *testing.T, code *rs.Code, shards [][]byte) {
		for _, call := range callsOnWholeShards(code) {
			refusesWith(t, call.name+" of empty shards", call.run, make([][]byte, len(shards)), rs.ErrShardSize)
			operands := slices.Concat(call.read, call.written)
			for _, i := range operands {
				for _, size := range []int{0, contractSize - 2, contractSize + 2} {
					got := without(shards)
					got[i] = make([]byte, size)
					refusesWith(t, fmt.Sprintf("%s, shard %d of %d bytes", call.name, i, size), call.run, got, rs.ErrShardSize)
				}
				for _, w := range call.written {
					if w != i {
						got := sharingAByte(shards, i, w)
						refusesWith(t, fmt.Sprintf("%s, shards %d and %d overlap", call.name, i, w), call.run, got, rs.ErrOverlap)
					}
				}
			}
			if len(call.read) > 1 {
				must(t, call.run(sharingAByte(shards, call.read[0], call.read[1])))
			}
		}
	})
}

// sharingAByte returns a copy of shards in which the last byte of shard i is the first of shard j.
func sharingAByte(shards [][]byte, i, j int) [][]byte {
	got := without(shards)
	memory := slices.Concat(shards[i], shards[j][1:])
	got[i], got[j] = memory[:contractSize:contractSize], memory[contractSize-1:]
	return got
}

func TestAnOverlapOfInputsIsNeverBlamed(t *testing.T) {
	code, shards := encoded(t, 3, 2, 10)
	memory := make([]byte, 20)
	shards[0], shards[1], shards[3], shards[4] = memory[:10], memory[:10], memory[10:], memory[10:]
	wantError(t, code.Encode(shards), rs.ErrOverlap, "shard 3 and shard 4")
}

func TestCallsThatRebuildCheckTheirShards(t *testing.T) {
	eachWayOfCoding(t, func(t *testing.T, code *rs.Code, shards [][]byte) {
		m, last := code.ParityShards(), len(shards)-1
		correct := func(s [][]byte) error { _, err := code.Correct(s); return err }
		for name, call := range map[string]func([][]byte) error{"Reconstruct": code.Reconstruct, "Correct": correct} {
			refusesWith(t, name+" of too short a list", call, without(shards)[1:], rs.ErrShardCount)
			refusesWith(t, name+" of too few", call, without(shards, seeded().Perm(last)[:m+1]...), rs.ErrTooFewShards)
			for _, lost := range [][]int{nil, {1}, seeded().Perm(last)[:m-1]} {
				got := without(shards, lost...)
				got[last] = got[last][:contractSize-2]
				refusesWith(t, name+" beside a short shard", call, got, rs.ErrShardSize)
				if lost == nil {
					continue
				}
				got = without(shards, lost...)
				got[lost[0]] = got[last][:0:contractSize]
				refusesWith(t, name+" into another shard", call, got, rs.ErrOverlap)
			}
		}
		// With nothing wanted, nothing is lacking.
		must(t, code.ReconstructSome(without(shards, seeded().Perm(last)[:m+1]...), make([]bool, last+1)))
	})
}

func TestCorrectWritesNothingUntilAllItsMemoryIsApart(t *testing.T) {
	eachWayOfCoding(t, func(t *testing.T, code *rs.Code, shards [][]byte) {
		correct := func(s [][]byte) error { _, err := code.Correct(s); return err }
		got := without(shards)
		got[1][0]++
		got[2] = got[3][:0:contractSize] // just large enough to be rebuilt in
		refusesWith(t, "a missing shard in a sound one", correct, got, rs.ErrOverlap)

		got = without(shards)
		got[2] = got[3] // so shard 2 is wrong, and repairing it would spoil shard 3
		refusesWith(t, "a wrong shard in a sound one", correct, got, rs.ErrOverlap)

		// Zeros are a codeword, and its sound shards may share memory.
		got = slices.Repeat([][]byte{make([]byte, contractSize)}, len(shards))
		got[1], got[2] = bytes.Repeat([]byte{1}, contractSize), nil
		must(t, correct(got))
		if slices.Max(slices.Concat(got...)) != 0 || len(got[2]) != contractSize {
			t.Error("zeros were wrongly restored")
		}
	})
}

func TestAFailedCorrectRebuildsNothing(t *testing.T) {
	eachWayOfCoding(t, func(t *testing.T, code *rs.Code, shards [][]byte) {
		m := code.ParityShards()
		order := seeded().Perm(len(shards))
		got := without(shards, order[:m-1]...)
		got[order[m]][70]++
		before := without(got)
		_, err := code.Correct(got)
		wantError(t, err, rs.ErrUncorrectable, fmt.Sprintf("up to 0 wrong shards could be found (%d+%d, and %d are missing)", code.DataShards(), m, m-1))
		if !same(got, before) {
			t.Error("it wrote")
		}
	})
}

func TestWholeWrongShardsInEveryWayOfCoding(t *testing.T) {
	for _, layout := range []rs.Layout{rs.Leopard8, rs.Leopard16} {
		for _, k := range []int{6, 64} {
			code, shards := encoded(t, k, k, 5000, rs.WithLayout(layout))
			damaged, random := without(shards, 1), seeded()
			spoil(random, damaged[3][200:])
			spoil(random, damaged[k+1][1000:4000])
			restores(t, code, damaged, shards)
		}
	}
}

func TestUpdateOfAnyRange(t *testing.T) {
	const size = 8192 + 70
	for _, layout := range []rs.Layout{rs.Backblaze, rs.Leopard8, rs.Leopard16} {
		for _, m := range []int{2, 16, 17} {
			code, shards := encoded(t, 3, m, size, rs.WithLayout(layout))
			for _, r := range [][2]int{{0, 0}, {65, 65}, {size, size}, {0, 4096}, {0, size}, {4000, 8200}, {size - 1, size}} {
				after := shards[1][r[0]:r[1]]
				before := bytes.Clone(after)
				spoil(seeded(), after)
				must(t, code.Update(shards[3:], 1, r[0], before, after))
				if ok, err := code.Verify(shards); !ok {
					t.Fatalf("%v, %d parity, bytes %v: stale parity (error %v)", layout, m, r, err)
				}
			}
		}
	}
}

func TestTheLimitsOfOptions(t *testing.T) {
	_, err := rs.New(4, 2, rs.WithStreamBlock(1<<30))
	must(t, err)
	for _, opt := range []rs.Option{rs.WithStreamBlock(1<<30 + 1), rs.WithStreamBlock(-1), rs.WithLayout(rs.Custom + 1)} {
		_, err := rs.New(4, 2, opt)
		wantError(t, err, rs.ErrOption, "")
	}
}

func TestALongListOfMissingShardsIsCutShort(t *testing.T) {
	code, shards := encoded(t, 300, 2, 2)
	for lost, ending := range map[int]string{256: " 255] are missing", 257: " 255] and more are missing"} {
		got := slices.Clone(shards)
		clear(got[:lost])
		wantError(t, code.Reconstruct(got), rs.ErrTooFewShards, ending)
	}
}

func TestStreamsCheckTheirLists(t *testing.T) {
	code, shards := encoded(t, 3, 2, 10)
	ctx := t.Context()
	wantError(t, code.EncodeStream(ctx, readers(shards[:3]), make([]io.Writer, 3)), rs.ErrShardCount, "3 parity shards")
	wantError(t, code.ReconstructStream(ctx, readers(shards[:4]), make([]io.Writer, 5)), rs.ErrShardCount, "4 readers")
	wantError(t, code.ReconstructStream(ctx, readers(shards), make([]io.Writer, 4)), rs.ErrShardCount, "4 writers")
	wantError(t, code.ReconstructStream(ctx, make([]io.Reader, 5), make([]io.Writer, 5)), rs.ErrTooFewShards, "all readers are nil")
}
