package overlap

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSorterAgreesWithApart(t *testing.T) {
	const outputs, all, size = 300, 400, 4
	random, memory := rand.New(rand.NewPCG(3, 4)), make([]byte, 2*all*size+size)
	var s Sorter
	answers := map[bool]int{}
	for range 500 {
		list := make([][]byte, all)
		for i, place := range random.Perm(all) {
			list[i] = memory[2*place*size:][:size]
		}
		list[random.IntN(all)] = memory[random.IntN(2*all*size):][:size]
		want := Apart(list[:outputs], list[outputs:], size)
		if answers[want]++; s.Apart(list[:outputs], list[outputs:], size) != want {
			t.Fatalf("want %v", want)
		}
	}
	if len(answers) != 2 {
		t.Errorf("only %v", answers)
	}
}

// The outputs lie three lengths apart, and an input slides over the first two and the last two.
func TestSorterAtEveryEdge(t *testing.T) {
	const count, size, pitch = 2*indexSlices + 1, 4, 12
	memory := make([]byte, (count+2)*pitch)
	var outputs [][]byte
	for i := range count {
		outputs = append(outputs, memory[(i+1)*pitch:][:size])
	}
	var s Sorter
	for at := range 3*pitch - size {
		for _, start := range []int{at, len(memory) - size - at} {
			in := memory[start:][:size]
			want := !slices.ContainsFunc(outputs, func(o []byte) bool { return Pair(o, in) })
			if s.Apart(outputs, [][]byte{in}, size) != want {
				t.Errorf("an input at %d: want %v", start, want)
			}
		}
	}
	short := [][]byte{memory[:size-1]}
	if s.Apart(outputs, short, size) || s.Apart(slices.Concat(outputs, short), nil, size) {
		t.Error("a short slice passed")
	}
}
