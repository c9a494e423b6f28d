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
	memory := make([]byte, 400)
	verdicts := map[bool]int{}
	for range 50_000 {
		n, outputs, inputs := random.IntN(5), random.IntN(20), random.IntN(10)
		all := make([][]byte, outputs+inputs+1)
		for i := range all {
			all[i] = memory[100+i*n:][:n]
		}
		switch random.IntN(3) {
		case 0:
			random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		case 1:
			all = slices.Concat(all[inputs:], all[:inputs])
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
