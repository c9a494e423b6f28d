package rs_test

import (
	"slices"
	"testing"

	"github.com/evariste/evariste/rs"
)

func TestCorrectDataLeavesMissingParity(t *testing.T) {
	for _, layout := range append(slices.Clip(layouts), rs.Leopard8, rs.Leopard16) {
		code, want := encoded(t, 5, 40, 640, rs.WithLayout(layout))
		held := []int{0, 2, 3, 4, 9, 17, 18, 30, 44}
		shards := make([][]byte, len(want))
		for _, i := range held {
			shards[i] = slices.Clone(want[i])
		}
		spoil(seeded(), shards[2])
		spoil(seeded(), shards[17][100:200])
		shards[10] = shards[0][:0] // room that would overlap, if it were used

		report, err := code.CorrectData(shards)
		if err != nil || !report.Checked || !slices.Equal(report.Corrupt, []int{2, 17}) {
			t.Fatalf("%v: got %+v, %v", layout, report, err)
		}
		for i, s := range shards {
			wanted := i < 5 || slices.Contains(held, i)
			if wanted && !slices.Equal(s, want[i]) || !wanted && len(s) > 0 {
				t.Errorf("%v: shard %d is wrong, or should be missing", layout, i)
			}
		}

		shards[1] = nil
		for _, i := range held[:3] {
			spoil(seeded(), shards[i][i*64:])
		}
		before := without(shards)
		_, err = code.CorrectData(shards)
		wantError(t, err, rs.ErrUncorrectable, "36 are missing")
		if !same(shards, before) {
			t.Errorf("%v: a refused call changed the shards", layout)
		}
	}
}

// The liars send shards of a codeword that agrees with all honest shards in hand but one. The check
// that Correct's documentation gives refuses that, and passes the truth once enough shards have come.
func TestLiarsAmongFewShards(t *testing.T) {
	const liars = 3
	const k, n = liars + 1, 3*liars + 1
	code, truth := encoded(t, k, n-k, 100)
	lie := make([][]byte, n)
	copy(lie, without(truth)[:k])
	spoil(seeded(), lie[0])
	must(t, code.Reconstruct(lie))

	for arrived := k + liars; arrived <= n; arrived++ {
		shards := make([][]byte, n)
		copy(shards, without(truth)[:arrived])
		copy(shards[k:], without(lie)[k:k+liars])
		report, err := code.CorrectData(shards)
		trusted := err == nil && arrived-len(report.Corrupt) >= k+liars
		if arrived == 2*liars+1 && (err != nil || !same(shards[:k], lie[:k])) {
			t.Errorf("the lie was not taken (error %v)", err)
		}
		if trusted != (arrived == n) || trusted && !same(shards, truth) {
			t.Errorf("with %d shards, trusted is %v (error %v)", arrived, trusted, err)
		}
	}
}
