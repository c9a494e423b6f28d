package overlap

import (
	"math/rand/v2"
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
