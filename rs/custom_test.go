package rs_test

import (
	"bytes"
	"io"
	"testing"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs"
)

// The tests of package compat try random matrices beside klauspost/reedsolomon.
func TestACallersOwnMatrix(t *testing.T) {
	rows := [][]byte{{1, 1, 0}, {0, 0, 7}}
	code, shards := encoded(t, 3, 2, 50, rs.WithMatrix(rows))
	rows[0][0] = 9 // it was copied
	if code.Layout() != rs.Custom || shards[3][5] != shards[0][5]^shards[1][5] {
		t.Fatal("wrong parity")
	}
	got := without(shards, 1, 2)
	if must(t, code.Reconstruct(got)); !same(got, shards) {
		t.Error("wrongly rebuilt")
	}
	got = without(shards, 0, 1)
	if wantError(t, code.Reconstruct(got), rs.ErrSingular, "shards [2 3 4]"); got[0] != nil {
		t.Error("a failed call wrote")
	}
	_, err := code.Correct(shards)
	wantError(t, err, rs.ErrUnsupported, "WithMatrix")
}

func TestTwoMatricesOfOneShapeShareNoPlan(t *testing.T) {
	for _, factor := range []byte{2, 3} {
		code, shards := encoded(t, 2, 1, 10, rs.WithMatrix([][]byte{{factor, 1}}))
		rebuilds(t, code, shards, 0)
	}
}

// In both codes, the first k shards that are left do not determine the others.
func TestRowsAreChosenByRank(t *testing.T) {
	powers := dirty(10, 10)
	field, err := gf.New(8, 0x11d)
	must(t, err)
	for r, row := range powers {
		for j := range row {
			row[j] = byte(field.Exp(uint16(r * j)))
		}
	}
	local := [][]byte{{1, 1, 1, 0, 0, 0}, {0, 0, 0, 1, 1, 1}, {1, 2, 3, 4, 5, 6}, {1, 4, 5, 16, 17, 20}}
	for _, c := range []struct {
		rows [][]byte
		lost []int
	}{{local, []int{4}}, {powers, []int{5, 8, 9, 11, 13, 14}}} {
		k := len(c.rows[0])
		code, shards := encoded(t, k, len(c.rows), 100, rs.WithMatrix(c.rows), rs.WithStreamBlock(3))
		left := allBut(len(shards), c.lost...)
		if generatorOf(t, code).rank(left[:k]) == k {
			t.Fatal("the first k will do")
		}
		rebuilds(t, code, shards, c.lost...)
		got := without(shards, c.lost...)
		if must(t, code.ReconstructData(got)); !same(got[:k], shards[:k]) {
			t.Error("wrong data")
		}

		readers, writers := make([]io.Reader, len(shards)), make([]io.Writer, len(shards))
		for _, i := range left {
			readers[i] = bytes.NewReader(shards[i])
		}
		var out bytes.Buffer
		writers[c.lost[0]] = &out
		if must(t, code.ReconstructStream(t.Context(), readers, writers)); !bytes.Equal(out.Bytes(), shards[c.lost[0]]) {
			t.Error("a wrong stream")
		}
	}
}

// A refused loss must not leave behind the plan of an earlier one, under its own name.
func TestASingularLossIsRefusedEachTime(t *testing.T) {
	code, shards := encoded(t, 4, 2, 10, rs.WithLocalGroups(2))
	rebuilds(t, code, shards, 0, 2)
	for range 3 {
		wantError(t, code.Reconstruct(without(shards, 0, 1)), rs.ErrSingular, "do not determine shard 0")
	}
}

func TestTheShortestRowIsTakenFirst(t *testing.T) {
	code, shards := encoded(t, 4, 2, 10, rs.WithMatrix([][]byte{{1, 2, 3, 4}, {1, 1, 0, 0}}))
	got := without(shards, 0)
	for _, unread := range []int{2, 3, 4} {
		clear(got[unread])
	}
	must(t, code.Reconstruct(got))
	if !bytes.Equal(got[0], shards[0]) {
		t.Error("shard 0 was not rebuilt from shards 1 and 5 alone")
	}
}
