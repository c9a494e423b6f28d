package mesh

import (
	"context"
	"fmt"
	"io"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/evariste/evariste/internal/testenv"
)

const (
	hop         = time.Second
	joinTimeout = time.Minute
)

// A rig is a network in memory, for use in a synctest bubble.
type rig struct {
	t       *testing.T
	cfg     Config
	ends    [][]net.Conn // ends[i][j] is i's end of its connection to j
	started []chan struct{}
	running sync.WaitGroup
}

// newRig delays each write from one node to another by what delay says. With nil, a write waits for its read.
func newRig(t *testing.T, cfg Config, delay func(from, to int) time.Duration) *rig {
	cfg.Hop, cfg.JoinTimeout = hop, joinTimeout
	r := &rig{t: t, cfg: cfg, ends: make([][]net.Conn, cfg.Nodes)}
	for i := range r.ends {
		r.ends[i], r.started = make([]net.Conn, cfg.Nodes), append(r.started, make(chan struct{}))
		for j := range i {
			if r.ends[i][j], r.ends[j][i] = net.Pipe(); delay != nil {
				r.ends[i][j] = testenv.DelayWrites(r.ends[i][j], func() time.Duration { return delay(i, j) })
				r.ends[j][i] = testenv.DelayWrites(r.ends[j][i], func() time.Duration { return delay(j, i) })
			}
		}
	}
	return r
}

// wait returns when the nodes have, and hangs up what they left open.
func (r *rig) wait() {
	r.running.Wait()
	for _, ends := range r.ends {
		for _, end := range ends {
			if end != nil {
				_ = end.Close()
			}
		}
	}
	time.Sleep(time.Hour) // for what is still on its way
}

// join starts node i. A connection appears once its other end has started too.
func (r *rig) join(i int, change func(*Config)) (*Mesh, error) {
	cfg := r.cfg
	if cfg.Self = i; change != nil {
		change(&cfg)
	}
	close(r.started[i])
	return Join(r.t.Context(), cfg, func(ctx context.Context, peer int) (net.Conn, error) {
		select {
		case <-r.started[peer]:
			return r.ends[i][peer], nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	})
}

// node runs f on node i, which must be able to join.
func (r *rig) node(i int, f func(m *Mesh)) {
	r.running.Go(func() {
		m, err := r.join(i, nil)
		if err != nil {
			r.t.Errorf("node %d: %v", i, err)
			return
		}
		defer m.Close()
		f(m)
	})
}

// raw plays node i by hand. f runs for each of its peers, after a proper greeting.
func (r *rig) raw(i int, f func(peer int, conn net.Conn)) {
	cfg := r.cfg
	if _, err := cfg.settle(); err != nil {
		r.t.Fatal(err)
	}
	close(r.started[i])
	for peer, conn := range r.ends[i] {
		if conn != nil {
			go func() {
				spoken := make(chan struct{})
				go func() {
					_, _ = conn.Write(hello{i, peer, cfg.terms()}.marshal())
					close(spoken)
				}()
				if _, err := readHello(conn); err == nil {
					<-spoken
					f(peer, conn)
				}
			}()
		}
	}
}

func drain(conn net.Conn) { go func() { _, _ = io.Copy(io.Discard, conn) }() }

func say(conn net.Conn, k kind, payload string) bool {
	_, err := conn.Write(appendRecord(nil, k, []byte(payload)))
	return err == nil
}

// talk runs a round, and fails unless it hears the right frame from each of the given peers.
func talk(ctx context.Context, m *Mesh, round int, peers ...int) error {
	out := make([][]byte, m.Size())
	for to := range out {
		out[to] = fmt.Append(nil, round, m.Self(), to)
	}
	in, err := m.Exchange(ctx, out)
	if err != nil {
		return fmt.Errorf("node %d, round %d: %w", m.Self(), round, err)
	}
	for _, from := range peers {
		if from != m.Self() && string(in[from]) != fmt.Sprint(round, from, m.Self()) {
			return fmt.Errorf("node %d, round %d: node %d's frame is %q", m.Self(), round, from, in[from])
		}
	}
	return nil
}

func (r *rig) talk(m *Mesh, rounds int, peers ...int) {
	for round := range rounds {
		if err := talk(r.t.Context(), m, round, peers...); err != nil {
			r.t.Error(err)
			return
		}
	}
}
