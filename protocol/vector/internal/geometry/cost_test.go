package geometry

import "testing"

// The estimates decide which sizes are refused. A release must accept all that the last one did.
func TestEstimatesArePinned(t *testing.T) {
	for s, want := range map[size][5]cost{
		{7, 2, floatWords}: {1_333_529, 206_391, 1_031_208, 6_349_952, 15_630_303},
		{9, 6, 20}:         {1_758_660, 2_922_981, 72_916_821, 1_797_899_624, 573_420_969},
	} {
		if got := [5]cost{s.radon(), s.span(5), s.cuts(5), s.least(), s.removals(2, 5)}; got != want {
			t.Errorf("%+v: got %#v", s, got)
		}
	}
}

func TestASizeHasTheAverageWidthRoundedUp(t *testing.T) {
	if got := sizeOf([]vec{integers(1, 2, 3), integers(1, 4, 5)}); got != (size{n: 2, d: 2, words: 1}) {
		t.Errorf("got %+v", got)
	}
}

func TestAProductPast64BitsIsEndless(t *testing.T) {
	if got := product(1<<32, 1<<32); got != endless {
		t.Errorf("got %d", got)
	}
}
