package accurate_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/accurate"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/weighted"
)

func TestRulesHaveNames(t *testing.T) {
	got := fmt.Sprint(accurate.OnMistake-1, accurate.OnMistake, accurate.Always, accurate.Never, accurate.Never+1)
	if got != "Rule(-1) on-mistake always never Rule(3)" {
		t.Errorf("got %s", got)
	}
}

// onlyNode0SaysYes returns the decision of four nodes.
func onlyNode0SaysYes(ctx context.Context, cfg accurate.Config) (bool, error) {
	decision, _, err := simtest.Common(ctx, sim.Config{Nodes: 4}, func(ctx context.Context, node *sim.Node) (bool, error) {
		s, err := accurate.NewSession(node, cfg)
		if err != nil {
			return false, err
		}
		d, err := s.Decide(ctx, node.Self() == 0)
		return d.Value, err
	})
	return decision, err
}

func TestANegativeRuleIsRefused(t *testing.T) {
	if _, err := onlyNode0SaysYes(t.Context(), accurate.Config{Update: -1}); !errors.Is(err, protocol.ErrConfig) {
		t.Errorf("got %v", err)
	}
}

func TestGivenTrustComesBeforeTheWeights(t *testing.T) {
	cfg := accurate.Config{Trust: []uint64{9, 1, 1, 1}, Weighted: &weighted.Config{Weights: []uint64{1, 1, 1, 1}}}
	if yes, err := onlyNode0SaysYes(t.Context(), cfg); err != nil || !yes {
		t.Errorf("got %v, %v", yes, err)
	}
}
