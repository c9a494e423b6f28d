package vector_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/vector"
)

func TestRefusalsNameTheLimit(t *testing.T) {
	_, tooFew := vector.SafePoint(t.Context(), [][]float64{{1}, {2}}, 2)
	for says, err := range map[string]error{
		"want 1 to 524287":  try(t, 1, 524288, 0),
		"one takes 6 nodes": try(t, 4, 4, 0),
		"want 0 to 1 ":      tooFew,
	} {
		if !errors.Is(err, protocol.ErrConfig) || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
	if err := try(t, 1, 524287, 0); !errors.Is(err, errCutOff) {
		t.Errorf("the most dimensions: %v", err)
	}
}
