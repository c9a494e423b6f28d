package overlap

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPair(t *testing.T) {
	memory := make([]byte, 6)
	for i := range 7 * 7 * 7 * 7 {
		a, b, c, d := i%7, i/7%7, i/49%7, i/343
		if a <= b && c <= d {
			if got, want := Pair(memory[a:b], memory[c:d]), max(a, c) < min(b, d); got != want {
				t.Fatalf("[%d:%d] and [%d:%d]: got %v", a, b, c, d, got)
			}
		}
	}
}

// Slices are laid end to end, sometimes shuffled, and then one is nudged.
func TestApartAgreesWithAllPairs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	memory := make([]byte, 2000)
	verdicts := map[bool]int{}
	for round := range 50_000 {
		n, outputs, inputs := random.IntN(5), random.IntN(20), random.IntN(10)
		if round%100 == 0 {
			outputs += 250 // more than one index holds
		}
		all := make([][]byte, outputs+inputs+1)
		for i := range all {
			all[i] = memory[100+i*n:][:n]
		}
		switch random.IntN(4) {
		case 0:
			random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		case 1:
			all = slices.Concat(all[inputs:], all[:inputs])
		case 2: // outputs and inputs each ascend, and interleave
			places := random.Perm(len(all))
			slices.Sort(places[:outputs])
			slices.Sort(places[outputs:])
			for i, at := range places {
				all[i] = memory[100+at*n:][:n]
			}
		}
		all[random.IntN(len(all))] = memory[90+random.IntN(len(all)*n+20):][:n+random.IntN(20)/19]

		want := true
		for i, s := range all {
			want = want && len(s) == n && !slices.ContainsFunc(all[:min(i, outputs)], func(o []byte) bool { return Pair(o, s) })
		}
		if got := Apart(all[:outputs], all[outputs:], n); got != want {
			t.Fatalf("%d outputs and %d inputs of %d bytes: got %v", outputs, inputs+1, n, got)
		}
		verdicts[want]++
	}
	if min(verdicts[true], verdicts[false]) < 10_000 {
		t.Errorf("lopsided cases: %v", verdicts)
	}
}

func TestPeriod(t *testing.T) {
	memory := make([]byte, 1<<15)
	for distance, want := range map[int]int{0: 4096, 3: 1, 576: 64, 3072: 1024, 4096: 4096, 16384: 4096} {
		if got := Period([][]byte{memory[distance:], memory}); got != want {
			t.Errorf("%d apart: got %d, want %d", distance, got, want)
		}
	}
	if got := Period([][]byte{memory}); got != 1 {
		t.Errorf("one slice: got %d", got)
	}
}
