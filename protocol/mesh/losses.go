package mesh

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"

	"github.com/evariste/evariste/protocol"
)

// Lost returns the peers that have been dropped, each with the reason.
func (m *Mesh) Lost() map[int]error {
	m.mu.Lock()
	defer m.mu.Unlock()
	return maps.Clone(m.lost)
}

// lose drops a peer. If its stream had already ended, that is the reason.
func (m *Mesh) lose(p *peer, why error) {
	if m.lost[p.id] == nil {
		p.end(why)
		p.stop()
		m.lost[p.id] = p.ended
		m.cfg.Logger.Warn("lost a peer", slog.Int("node", m.cfg.Self), slog.Int("peer", p.id), slog.Any("reason", p.ended))
	}
}

func (m *Mesh) checkLosses() error {
	var weight uint64
	for id := range m.lost {
		weight += m.pacing.weights[id]
	}
	if weight <= m.pacing.tolerance {
		return nil
	}
	return losses(maps.Clone(m.lost))
}

// losses is the error of a node that has lost too many peers.
type losses map[int]error

func (l losses) Error() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%v: lost too many peers", protocol.ErrTooManyFaults)
	for _, id := range slices.Sorted(maps.Keys(l)) {
		fmt.Fprintf(&text, "\nnode %d: %v", id, l[id])
	}
	return text.String()
}

func (l losses) Unwrap() []error {
	return slices.AppendSeq([]error{protocol.ErrTooManyFaults}, maps.Values(l))
}
