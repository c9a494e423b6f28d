package coded

import "testing"

// An alarm is clamped to this count, so one too high would let a liar name columns outside the window.
func TestALaterWindowCountsOnlyItsOwnGenerations(t *testing.T) {
	if got := (Shape{Width: 100, Columns: 10}).Generations(50, 75); got != 3 {
		t.Errorf("%d generations", got)
	}
}
