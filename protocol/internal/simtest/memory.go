package simtest

import (
	"context"
	"runtime"

	"github.com/evariste/evariste/protocol/sim"
)

// Allocated returns the bytes that the process allocates during f.
func Allocated(f func()) uint64 {
	before := allocatedSoFar()
	f()
	return allocatedSoFar() - before
}

// Metered is a node that counts what its program allocates. Nodes run in turn, so
// that is what the process allocates between two of its exchanges.
type Metered struct {
	*sim.Node
	total, mark uint64
}

// Meter starts counting.
func Meter(node *sim.Node) *Metered { return &Metered{Node: node, mark: allocatedSoFar()} }

func allocatedSoFar() uint64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.TotalAlloc
}

// Allocated returns the count.
func (m *Metered) Allocated() uint64 { return m.total + allocatedSoFar() - m.mark }

// Exchange stops counting while the other nodes run.
func (m *Metered) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	m.total = m.Allocated()
	defer func() { m.mark = allocatedSoFar() }()
	return m.Node.Exchange(ctx, out)
}
