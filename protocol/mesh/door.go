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

// A door lets in the members with higher ids, once each.
type door struct {
	tls  TLS
	cfg  Config
	stop context.CancelFunc
	work sync.WaitGroup

	arrivals []chan net.Conn // by id

	mu       sync.Mutex
	shaking  []net.Conn // oldest first
	admitted map[int]bool
	refusals int
	refusal  error // the last
}

func newDoor(ctx context.Context, t TLS, cfg Config) *door {
	d := &door{tls: t, cfg: cfg, admitted: map[int]bool{}}
	for range t.Members {
		d.arrivals = append(d.arrivals, make(chan net.Conn, 1))
	}
	ctx, d.stop = context.WithCancel(ctx)
	d.work.Go(func() { d.listen(ctx) })
	return d
}

func (d *door) listen(ctx context.Context) {
	for {
		raw, err := d.tls.Listener.Accept()
		if ctx.Err() != nil && err != nil || errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // such as a lack of descriptors, which passes
			d.refuse(err)
			time.Sleep(50 * time.Millisecond)
			continue
		}
		d.mu.Lock()
		if d.shaking = append(d.shaking, raw); len(d.shaking) > maxHandshakes {
			_ = d.shaking[0].Close()
			d.shaking = d.shaking[1:]
		}
		d.mu.Unlock()
		d.work.Go(func() {
			if err := d.admit(ctx, raw); err != nil && ctx.Err() == nil {
				d.refuse(err)
			}
		})
	}
}

func (d *door) admit(ctx context.Context, raw net.Conn) error {
	defer d.forget(raw)
	conn, id := tls.Server(raw, d.tls.config(func(id int) bool { return id > d.cfg.Self })), -1
	err := shake(ctx, conn, handshakeHops*d.cfg.Hop, func() error {
		d.forget(raw)
		caller := d.tls.id(FingerprintOf(conn.ConnectionState().PeerCertificates[0]))
		if !d.mark(caller, true) {
			_, _ = conn.Write([]byte{joinedBefore}) // it is refused either way
			return fmt.Errorf("node %d called again: %w", caller, errJoinedBefore)
		}
		id = caller
		_, err := conn.Write([]byte{welcome})
		return err
	})
	switch {
	case err == nil:
		d.arrivals[id] <- abrupt{conn}
	case id >= 0:
		d.mark(id, false) // it may call again
	}
	return err
}

// mark sets whether a member is in, and reports whether that is a change.
func (d *door) mark(id int, in bool) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	was := d.admitted[id]
	d.admitted[id] = in
	return was != in
}

func (d *door) forget(raw net.Conn) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.shaking = slices.DeleteFunc(d.shaking, func(c net.Conn) bool { return c == raw })
}

func (d *door) refuse(why error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.refusal = why
	if d.refusals++; d.refusals <= maxRefusalsLogged {
		d.cfg.Logger.Warn("refused a caller", slog.Int("node", d.cfg.Self), slog.Any("reason", why))
	}
}

// await is a [Connector] for the members that call.
func (d *door) await(ctx context.Context, peer int) (net.Conn, error) {
	select {
	case conn := <-d.arrivals[peer]:
		return conn, nil
	case <-ctx.Done():
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.refusal != nil {
		return nil, fmt.Errorf("it did not call, unless it was the last caller to fail: %w", d.refusal)
	}
	return nil, errors.New("it did not call")
}

func (d *door) close() {
	d.stop()
	_ = d.tls.Listener.Close()
	d.work.Wait()
	for _, arrival := range d.arrivals {
		if len(arrival) > 0 {
			_ = (<-arrival).Close()
		}
	}
}
