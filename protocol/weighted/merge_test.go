package weighted

import (
	"slices"
	"testing"
)

func TestMergeJoinsRunsInOrder(t *testing.T) {
	a, b := []outcome{{10, 1}, {12, 2}, {20, 4}}, []outcome{{10, 8}, {13, 16}, {22, 32}}
	for slack, want := range map[uint64][]outcome{
		0: {{10, 9}, {12, 2}, {13, 16}, {20, 4}, {22, 32}},
		2: {{12, 11}, {13, 16}, {22, 36}},
	} {
		if got := merge(nil, a, b, slack); !slices.Equal(got, want) {
			t.Errorf("with a slack of %d: got %v, want %v", slack, got, want)
		}
	}
}
