package mesh

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"
)

// maxHandshakes bounds the callers that have not yet proved who they are. One more puts out
// the oldest, so to stall does not keep a member out.
const maxHandshakes = 256

// maxRefusalsLogged keeps strangers from filling a log.
const maxRefusalsLogged = 10

// An acceptor lets in the members with higher ids, once each.
type acceptor struct {
	tls  TLS
	cfg  Config
	stop context.CancelFunc
	work sync.WaitGroup

	arrivals []chan net.Conn // by id

	mu          sync.Mutex   // guards what follows
	handshaking []net.Conn   // oldest first, and at most maxHandshakes
	admitted    map[int]bool // by id
	refusals    int          // so far
	refusal     error        // the last
}

func newAcceptor(ctx context.Context, t TLS, cfg Config) *acceptor {
	a := &acceptor{tls: t, cfg: cfg, admitted: map[int]bool{}}
	for range t.Members {
		a.arrivals = append(a.arrivals, make(chan net.Conn, 1))
	}
	ctx, a.stop = context.WithCancel(ctx)
	a.work.Go(func() { a.listen(ctx) })
	return a
}

func (a *acceptor) listen(ctx context.Context) {
	for {
		raw, err := a.tls.Listener.Accept()
		if ctx.Err() != nil && err != nil || errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // such as a lack of descriptors, which passes
			a.refuse(err)
			time.Sleep(50 * time.Millisecond)
			continue
		}
		a.mu.Lock()
		a.handshaking = append(a.handshaking, raw)
		if len(a.handshaking) > maxHandshakes {
			_ = a.handshaking[0].Close()
			a.handshaking = a.handshaking[1:]
		}
		a.mu.Unlock()
		a.work.Go(func() {
			if err := a.admit(ctx, raw); err != nil && ctx.Err() == nil {
				a.refuse(err)
			}
		})
	}
}

func (a *acceptor) admit(ctx context.Context, raw net.Conn) error {
	defer a.forget(raw)
	conn := tls.Server(raw, a.tls.config(func(id int) bool { return id > a.cfg.Self }))
	id := -1 // until a caller is marked as in
	err := shake(ctx, conn, handshakeHops*a.cfg.Hop, func() error {
		a.forget(raw)
		caller := a.tls.id(FingerprintOf(conn.ConnectionState().PeerCertificates[0]))
		if !a.mark(caller, true) {
			_, _ = conn.Write([]byte{joinedBefore}) // it is refused either way
			return fmt.Errorf("node %d called again: %w", caller, errJoinedBefore)
		}
		id = caller
		_, err := conn.Write([]byte{welcome})
		return err
	})
	switch {
	case err == nil:
		a.arrivals[id] <- abrupt{conn}
	case id >= 0:
		a.mark(id, false) // it may call again
	}
	return err
}

// mark sets whether a member is in, and reports whether that is a change.
func (a *acceptor) mark(id int, in bool) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	was := a.admitted[id]
	a.admitted[id] = in
	return was != in
}

func (a *acceptor) forget(raw net.Conn) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.handshaking = slices.DeleteFunc(a.handshaking, func(c net.Conn) bool { return c == raw })
}

func (a *acceptor) refuse(why error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.refusal = why
	a.refusals++
	if a.refusals <= maxRefusalsLogged {
		a.cfg.Logger.Warn("refused a caller", slog.Int("node", a.cfg.Self), slog.Any("reason", why))
	}
}

// await is a [Connector] for the members that call.
func (a *acceptor) await(ctx context.Context, peer int) (net.Conn, error) {
	select {
	case conn := <-a.arrivals[peer]:
		return conn, nil
	case <-ctx.Done():
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.refusal != nil {
		return nil, fmt.Errorf("it did not call, unless it was the last caller to fail: %w", a.refusal)
	}
	return nil, errors.New("it did not call")
}

func (a *acceptor) close() {
	a.stop()
	_ = a.tls.Listener.Close()
	a.work.Wait()
	for _, arrival := range a.arrivals {
		if len(arrival) > 0 {
			_ = (<-arrival).Close()
		}
	}
}
