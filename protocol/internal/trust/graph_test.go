package trust

import (
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol/internal/nodes"
)

// An isolation costs every other node an edge. That must not count against a lowered t.
func TestConvictKeepsTheOriginalBound(t *testing.T) {
	g := New(4)
	g.Isolate(3)
	g.Convict(1)
	if got := g.Isolated().List(); !slices.Equal(got, []int{3}) || g.Edges() != 3 {
		t.Errorf("isolated %v, with %d edges left", got, g.Edges())
	}
}

func TestConvictRepeatsUntilNothingChanges(t *testing.T) {
	g := New(7)
	g.Cut(0, nodes.Of(2, 3))
	g.Cut(6, nodes.Of(1, 4))
	if g.Convict(2); !g.Isolated().Empty() || !slices.Equal(g.Disputes(), [][2]int{{0, 2}, {0, 3}, {1, 6}, {4, 6}}) {
		t.Fatalf("isolated %v, disputes %v", g.Isolated().List(), g.Disputes())
	}
	g.Cut(6, nodes.Of(5))
	if g.Convict(2); g.Isolated() != nodes.Of(0, 6) || g.Disputes() != nil {
		t.Errorf("isolated %v, disputes %v", g.Isolated().List(), g.Disputes())
	}
}

func TestThereAreNoLoops(t *testing.T) {
	g := New(4)
	if g.Cut(1, nodes.Of(1)); g.Lost(1) != 0 || g.Trusted(1) != nodes.Of(0, 2, 3) {
		t.Errorf("node 1 lost %d edges, and trusts %v", g.Lost(1), g.Trusted(1).List())
	}
}
