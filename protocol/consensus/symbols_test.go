package consensus

import (
	"bytes"
	"context"
	"testing"

	"github.com/evariste/evariste/protocol/internal/coded"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/sim"
)

// Symbols come in three frames of a byte. Both differ in the second, and one lacks the third.
func TestSymbolsThatDifferLateAreCompletedOrErased(t *testing.T) {
	_, err := sim.Run(t.Context(), sim.Config{Nodes: 2}, func(ctx context.Context, node *sim.Node) (struct{}, error) {
		conn := link.Open(ctx, node)
		code, err := coded.NewCode(conn, 1, 2)
		if err != nil {
			t.Error(err)
			return struct{}{}, err
		}
		own := &codeword{conn: conn, code: code, value: code.NewValue(coded.NewShape(3, 1, 1, 1), []byte{1, 2, 3})}
		both := nodes.Below(2)
		s := own.newSymbols(both)
		s.put(both, own.columns(0, 1), 0, 1)
		s.put(both, [][]byte{{0}, {0}}, 1, 2)
		s.put(both, [][]byte{{9}, nil}, 2, 3)
		s.complete()
		if !bytes.Equal(s.differ[0], []byte{1, 0, 9}) || s.differ[1] != nil || s.arrived != nodes.Of(0) {
			t.Errorf("got %v, from nodes %v", s.differ, s.arrived.List())
		}
		return struct{}{}, nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
