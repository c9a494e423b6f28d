package mesh_test

import (
	"errors"
	"sync"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/meshtest"
	"github.com/evariste/evariste/protocol/mesh"
)

func TestOnlyNodesOfOneRunJoin(t *testing.T) {
	for second, want := range map[string]string{"first": "", "second": `"run" is "`, "": `"run" is "`} {
		setups, err := meshtest.Setups(2)
		if err != nil {
			t.Fatal(err)
		}
		var running sync.WaitGroup
		for self, name := range []string{"first", second} {
			running.Go(func() {
				m, err := mesh.JoinTLS(protocol.WithRun(t.Context(), name), mesh.Config{Self: self}, setups[self])
				if err == nil {
					defer m.Close()
				}
				if want != "" {
					err = says(err, mesh.ErrMismatch, want)
				}
				if err != nil {
					t.Errorf("node %d, in run %q: %v", self, name, err)
				}
			})
		}
		running.Wait()
	}
}

func TestARunsNameIsText(t *testing.T) {
	setups, err := meshtest.Setups(1)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := mesh.JoinTLS(protocol.WithRun(t.Context(), "\xff"), mesh.Config{}, setups[0]); !errors.Is(err, protocol.ErrConfig) {
		t.Errorf("got %v", err)
	}
}
