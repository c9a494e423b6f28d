package mesh

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// A Mesh is one node's connections to its peers. It implements [protocol.Network].
// One goroutine at a time may call Exchange or Finish; any may call the other methods.
//
// For each peer it holds at most two frames coming in and three going out.
type Mesh struct {
	cfg    Config
	pacing pacing
	terms  map[string]string
	peers  []*peer

	// For Exchange alone.
	in       [][]byte
	outboxes [maxQueued]outbox
	timer    *time.Timer

	changed  chan struct{} // wakes the caller when a peer's state has changed
	advanced *sync.Cond    // wakes the readers when the round has

	mu     sync.Mutex
	round  uint64 // the last that was entered
	lost   map[int]error
	failed error
}

// Self returns this node's id.
func (m *Mesh) Self() int { return m.cfg.Self }

// Size returns the number of nodes, lost ones included.
func (m *Mesh) Size() int { return m.cfg.Nodes }

// Exchange runs one round. The frames of a peer that is lost, or has finished, are empty.
//
// It fails with [protocol.ErrTooManyFaults] once more than t peers are lost or too few
// are left to pace a round, and with
// [net.ErrClosed] after Close. A failure in mid-round, the context's too, is final.
func (m *Mesh) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	if err := link.CheckFrames(m, out); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.failed != nil {
		return nil, m.failed
	}
	m.round++
	m.advanced.Broadcast()
	m.post(out)
	if err := m.awaitFrames(ctx); err != nil {
		m.failed = err
		m.stopAll()
		return nil, err
	}
	clear(m.in)
	for _, p := range m.peers {
		if frame := p.frames[m.round%2]; p.received >= m.round {
			m.in[p.id] = frame[:len(frame):len(frame)]
		}
	}
	return m.in, nil
}

// post queues a copy of each frame, since the round can end before a slow peer has read it.
func (m *Mesh) post(out [][]byte) {
	box := &m.outboxes[m.round%maxQueued]
	for _, p := range m.peers {
		// That outbox last served the round so many before this one.
		if p.written.Load()+maxQueued < m.round && m.round <= p.sent+maxQueued {
			*box = outbox{} // the peer's writer may still be looking at it
			p.end(fmt.Errorf("%w: it stopped reading", ErrLate))
			p.stop()
		}
	}
	box.reset()
	for _, p := range m.peers {
		if p.ended == nil {
			p.sent = m.round
			p.send(box.record(out[p.id]))
		}
	}
}

func (m *Mesh) awaitFrames(ctx context.Context) error {
	patience := stallHops * m.cfg.Hop
	if m.round == 1 {
		patience += m.cfg.JoinTimeout // the others may have started that much later
	}
	clock := roundClock{pacing: m.pacing, hop: m.cfg.Hop, deadline: time.Now().Add(patience)}
	for {
		arrived, ahead, awaited := m.peerStates()
		if err := m.checkLosses(); err != nil || awaited.Empty() {
			return err
		}
		now := time.Now()
		deadline := clock.observe(now, arrived, ahead)
		if !now.Before(deadline) {
			for _, p := range m.peers {
				if awaited.Has(p.id) {
					m.lose(p, fmt.Errorf("%w: no frame in round %d", ErrLate, m.round))
				}
			}
			if !clock.quorate && !clock.witnessed {
				// No rule applied, so a correct peer may be among them, however few they are.
				return losses(maps.Clone(m.lost))
			}
			return m.checkLosses()
		}
		if err := m.wait(ctx, deadline); err != nil {
			return err
		}
	}
}

// peerStates says whose frame of this round is in, who has left the round, and whose frame may
// yet come. A peer whose stream has ended is lost only now that its frame is missed.
func (m *Mesh) peerStates() (arrived, ahead, awaited nodes.Set) {
	arrived.Add(m.cfg.Self)
	for _, p := range m.peers {
		finished := errors.Is(p.ended, errFinished)
		switch {
		case p.received >= m.round:
			arrived.Add(p.id)
			if p.received > m.round || finished {
				ahead.Add(p.id)
			}
		case p.ended == nil:
			awaited.Add(p.id)
		case !finished:
			m.lose(p, p.ended)
		}
	}
	return arrived, ahead, awaited
}

// update changes a peer's state, and wakes whoever waits on it.
func (m *Mesh) update(change func()) {
	m.mu.Lock()
	change()
	m.mu.Unlock()
	select {
	case m.changed <- struct{}{}:
	default:
	}
}

// wait lets go of the mutex until something has changed, or the deadline.
func (m *Mesh) wait(ctx context.Context, deadline time.Time) error {
	if m.timer == nil {
		m.timer = time.NewTimer(time.Until(deadline))
	} else {
		m.timer.Reset(time.Until(deadline))
	}
	m.mu.Unlock()
	select {
	case <-ctx.Done():
	case <-m.changed:
	case <-m.timer.C:
	}
	m.mu.Lock()
	return cmp.Or(ctx.Err(), m.failed)
}

func (m *Mesh) sendAll(k kind) {
	for _, p := range m.peers {
		p.send(appendRecord(nil, k, nil))
	}
}
