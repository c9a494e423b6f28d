package mesh

import (
	"context"
	"fmt"
	"net"
	"time"
)

// Close lets the peers read the frames that are still on their way, which takes at most two
// hops, and ends the connections. A peer that goes on to another round counts this node as
// lost. The error is always nil.
func (m *Mesh) Close() error {
	m.leave(kindLeaving)
	return nil
}

// Finish is [Mesh.Close] for a node that has done its part while others may go on for so many
// more rounds, as in a protocol that stops early. It sends empty frames in those rounds, since
// the pacing needs every correct node, and ignores what goes wrong in them.
//
// Peers that go on for longer still do not count it as lost, and get empty frames from it. But
// nothing is promised to them any more: a faulty node can then turn them against each other.
func (m *Mesh) Finish(ctx context.Context, rounds int) {
	for nothing := make([][]byte, m.Size()); rounds > 0; rounds-- {
		if _, err := m.Exchange(ctx, nothing); err != nil {
			break
		}
	}
	m.leave(kindFinished)
}

// leave waits for each peer to hang up, which it does on reading the last record. To hang up
// first could reset the connection, and discard what the peer has not yet read.
func (m *Mesh) leave(k kind) {
	m.update(func() {
		if m.failed == nil {
			m.failed = fmt.Errorf("mesh: %w", net.ErrClosed)
			m.sendAll(k)
		}
	})
	patience := time.AfterFunc(2*m.cfg.Hop, m.shutDown)
	defer patience.Stop()
	for _, p := range m.peers {
		<-p.done
	}
}

func (m *Mesh) stopAll() {
	for _, p := range m.peers {
		p.stop()
	}
}

// shutDown ends every goroutine, and waits for that.
func (m *Mesh) shutDown() {
	m.update(m.stopAll)
	for _, p := range m.peers {
		<-p.done
	}
}
