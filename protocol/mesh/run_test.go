package mesh_test

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"testing"
	"time"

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

// Nodes 1 and 2 hang up at once, and only then does the greeting of node 3 show why they might have.
func TestAFailedJoinNamesAMismatchThatComesLate(t *testing.T) {
	cfg := mesh.Config{Nodes: 4, Hop: 5 * time.Second}
	ours, theirs := net.Pipe()
	otherDone := make(chan struct{})
	go func() {
		defer close(otherDone)
		time.Sleep(200 * time.Millisecond)
		other := cfg
		other.Self = 3
		_, _ = mesh.Join(protocol.WithRun(t.Context(), "other"), other, func(_ context.Context, peer int) (net.Conn, error) {
			if peer == 0 {
				return theirs, nil
			}
			time.Sleep(100 * time.Millisecond)
			return nil, io.EOF
		})
	}()
	_, err := mesh.Join(t.Context(), cfg, func(_ context.Context, peer int) (net.Conn, error) {
		if peer == 3 {
			return ours, nil
		}
		time.Sleep(100 * time.Millisecond)
		return nil, io.EOF
	})
	<-otherDone
	if !errors.Is(err, mesh.ErrMismatch) {
		t.Errorf("got %v", err)
	}
}
