package rs_test

import (
	"testing"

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
