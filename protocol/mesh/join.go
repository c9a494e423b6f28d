package mesh

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/option"
)

// A Connector returns the connection to a peer, of whose identity it must be sure. It is
// called once for each peer, all at the same time, and must return once ctx is done. An
// error, or a nil connection, means that the peer is absent. The mesh closes the connection,
// and that must interrupt its reads and writes.
type Connector func(ctx context.Context, peer int) (net.Conn, error)

// Join connects to the peers, and returns when the first round can begin: as soon as all
// nodes are connected to each other, or else at the join timeout. It fails with
// [protocol.ErrTooManyFaults] if more than t are absent or do not match. ctx governs only the join.
// If it names the run, by [protocol.WithRun], a peer with another name or none does not match.
//
// The timing assumption holds from here on, so have the input at hand before joining.
func Join(ctx context.Context, cfg Config, connect Connector) (*Mesh, error) {
	pacing, err := cfg.settle()
	if err != nil {
		return nil, err
	}
	if connect == nil {
		return nil, fmt.Errorf("%w: the connector is nil", protocol.ErrConfig)
	}
	m := &Mesh{
		cfg: cfg, pacing: pacing, terms: cfg.terms(),
		changed: make(chan struct{}, 1), in: make([][]byte, cfg.Nodes), lost: map[int]error{},
	}
	if run := option.Run(ctx); run != "" {
		m.terms["run"] = run
	}
	if !utf8.ValidString(m.terms["run"]) {
		return nil, fmt.Errorf("%w: the run's name is %q, which is not UTF-8", protocol.ErrConfig, m.terms["run"])
	}
	if size := len(m.hello(0).marshal()); size > maxHello {
		return nil, fmt.Errorf("%w: the run's name, the cluster's and the parameters take %d bytes", protocol.ErrConfig, size)
	}
	m.advanced = sync.NewCond(&m.mu)

	joining, joined := context.WithCancel(ctx)
	defer joined()
	for id := range nodes.Below(cfg.Nodes).Without(cfg.Self).All() {
		life, stop := context.WithCancel(context.Background())
		p := &peer{id: id, queue: make(chan []byte, maxQueued+2), done: make(chan struct{})}
		p.stop = func() {
			stop()
			m.advanced.Broadcast()
		}
		m.peers = append(m.peers, p)
		go m.serve(life, joining, p, connect)
	}
	if err := m.awaitPeers(ctx, joined); err != nil {
		joined()
		m.shutDown()
		return nil, err
	}
	return m, nil
}

func (m *Mesh) hello(peer int) hello { return hello{m.cfg.Self, peer, m.terms} }

// awaitPeers is a round before the first. No correct node leaves it until all correct nodes
// are connected to each other, or else one that came late could be dropped. That is certain
// when all say that they are ready, or at the timeout, or when witnesses have gone ahead.
func (m *Mesh) awaitPeers(ctx context.Context, stopConnecting func()) error {
	timeout := time.Now().Add(m.cfg.JoinTimeout)
	m.mu.Lock()
	defer m.mu.Unlock()
	for announced := false; ; {
		greeted, ready, ahead := true, true, nodes.Set{}
		for _, p := range m.peers {
			switch {
			case p.received > 0:
				ahead.Add(p.id)
			case p.ended == nil:
				greeted, ready = greeted && p.greeted, ready && p.ready
			case !p.ready && !errors.Is(p.ended, errFinished): // one that was ready may have joined, and left
				m.lose(p, p.ended)
			}
		}
		if greeted && !announced {
			announced = true
			m.sendAll(kindReady)
		}
		if m.checkLosses() != nil {
			m.collectMismatches(ctx)
			return m.checkLosses()
		}
		if ready || m.pacing.weigh(ahead) >= m.pacing.witnesses || !time.Now().Before(timeout) {
			break
		}
		if err := m.wait(ctx, timeout); err != nil {
			return err
		}
	}

	// A connector's own account of a failure says more than the timeout does.
	stopConnecting()
	for _, p := range m.peers {
		for !p.connected && p.ended == nil {
			if err := m.wait(ctx, time.Now().Add(m.cfg.Hop)); err != nil {
				return err
			}
		}
		if !p.greeted {
			m.lose(p, fmt.Errorf("%w: it connected, and did not greet", ErrAbsent))
		}
	}
	return m.checkLosses()
}

// collectMismatches adds to the losses of a failed join the peers that do not match. Others may
// have left for that very reason, so it waits up to a hop for the greetings that are on their way.
func (m *Mesh) collectMismatches(ctx context.Context) {
	deadline := time.Now().Add(m.cfg.Hop)
	for _, p := range m.peers {
		for p.connected && !p.greeted && p.ended == nil && time.Now().Before(deadline) {
			if m.wait(ctx, deadline) != nil {
				return
			}
		}
		if errors.Is(p.ended, ErrMismatch) {
			m.lose(p, p.ended)
		}
	}
}
