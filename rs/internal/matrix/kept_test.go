package matrix

import (
	"testing"

	"github.com/evariste/evariste/gf"
)

func backblaze(tb testing.TB, k, n int) *Engine {
	tb.Helper()
	f, err := gf.New(8, 0x11d)
	if err != nil {
		tb.Fatal(err)
	}
	e, err := New(f, k, Backblaze(f, k, n), 1)
	if err != nil {
		tb.Fatal(err)
	}
	return e
}

// lossOf returns the pattern in which count shards from the first on are lost.
func lossOf(e *Engine, first, count int) *Pattern {
	var p Pattern
	for shard := range e.data + e.parity {
		if shard >= first && shard < first+count {
			p.Targets.Add(shard)
		} else {
			p.Present.Add(shard)
		}
	}
	return &p
}

// useInTurn asks for the plans of so many losses in each round, and returns how many of them are kept in the end.
func useInTurn(t *testing.T, e *Engine, first, patterns, lost, rounds int) (kept int) {
	t.Helper()
	var scratch Scratch
	for turn := range rounds * patterns {
		pattern := lossOf(e, first+turn%patterns, lost)
		if e.Kept(pattern) != nil {
			continue
		}
		if _, err := scratch.Plan(e, pattern); err != nil {
			t.Fatal(err)
		}
	}
	for i := range patterns {
		if e.Kept(lossOf(e, first+i, lost)) != nil {
			kept++
		}
	}
	return kept
}

func TestWhichPlansAreKept(t *testing.T) {
	e := backblaze(t, 200, 256)
	if kept := useInTurn(t, e, 0, 250, 1, 3); kept != 0 {
		t.Errorf("%d plans are kept of patterns that recur seldom", kept)
	}
	if kept := useInTurn(t, e, 0, 1, 21, 100); kept != 0 {
		t.Error("a large plan is kept")
	}
	if kept := useInTurn(t, e, 0, maxKept+4, 1, 100); kept != maxKept {
		t.Errorf("%d plans are kept, in %d slots", kept, maxKept)
	}
	if kept := useInTurn(t, e, 100, 8, 1, 500); kept != 8 {
		t.Errorf("%d of 8 new patterns have replaced old ones", kept)
	}
}

// BenchmarkWeights has all data shards lost, for which the most weights change.
func BenchmarkWeights(b *testing.B) {
	for name, k := range map[string]int{"32+32": 32, "128+128": 128} {
		b.Run(name, func(b *testing.B) {
			e := backblaze(b, k, 2*k)
			plan, err := e.NewPlan(lossOf(e, 0, k))
			if err != nil {
				b.Fatal(err)
			}
			var room [MaxShards]gf.Node
			for b.Loop() {
				e.cauchyNodes(&room, plan.Targets, plan.Sources)
			}
		})
	}
}

func TestTwoFieldsShareNoPlan(t *testing.T) {
	var scratch Scratch
	for _, polynomial := range []uint32{0x11d, 0x187} {
		f, err := gf.New(8, polynomial)
		if err != nil {
			t.Fatal(err)
		}
		e, err := New(f, 2, Cauchy(4), 1)
		if err != nil {
			t.Fatal(err)
		}
		plan, err := scratch.Plan(e, lossOf(e, 2, 2))
		if err != nil {
			t.Fatal(err)
		}
		data, parity := [][]byte{{1}, {2}}, [][]byte{{0}, {0}}
		if err := plan.Matrix.Mul(parity, data); err != nil {
			t.Fatal(err)
		}
		if at, err := e.Encoder().Mismatch(parity, data); at != -1 || err != nil {
			t.Errorf("under %#x: wrong parity (error %v)", polynomial, err)
		}
	}
}
