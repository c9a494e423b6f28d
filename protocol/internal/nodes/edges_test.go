package nodes

import "testing"

func TestTheLowestOfTooFewAreAll(t *testing.T) {
	if got := Of(3, 70).Lowest(5); got != Of(3, 70) {
		t.Errorf("got %v", got.List())
	}
}

func TestALoopOverASetCanStop(t *testing.T) {
	var seen Set
	for i := range Of(3, 4, 70).All() {
		seen.Add(i)
		break
	}
	if seen != Of(3) {
		t.Errorf("saw %v", seen.List())
	}
}
