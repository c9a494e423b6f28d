package mesh

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/evariste/evariste/protocol"
)

// A Member is where a node listens, and the key that it is known by.
type Member struct {
	Addr        string // host:port
	Fingerprint Fingerprint
}

// TLS describes a mesh over TCP with mutual TLS 1.3.
type TLS struct {
	// Members has every node, by id, this one too.
	Members []Member
	// Certificate is this node's. Only its key matters: names, dates and issuers are ignored.
	Certificate tls.Certificate
	// Listener, if not nil, is used in place of listening on this node's Addr.
	// JoinTLS closes it before it returns.
	Listener net.Listener
}

// JoinTLS is [Join] over TCP and TLS. A node calls those with lower ids, again and again
// until they answer, and listens for the others only while it joins. A caller's id is that of
// the member whose key it holds. Strangers are refused. They cannot keep a member out by
// stalling, unless 256 more of them call during each of its handshakes.
//
// cfg.Nodes may be left 0.
func JoinTLS(ctx context.Context, cfg Config, t TLS) (*Mesh, error) {
	if t.Listener != nil {
		defer t.Listener.Close()
	}
	if cfg.Nodes == 0 {
		cfg.Nodes = len(t.Members)
	}
	settled := cfg
	if _, err := settled.settle(); err != nil {
		return nil, err
	}
	if err := t.check(settled); err != nil {
		return nil, err
	}
	if t.Listener == nil {
		var err error
		t.Listener, err = new(net.ListenConfig).Listen(ctx, "tcp", t.Members[cfg.Self].Addr)
		if err != nil {
			return nil, err
		}
	}
	callers := newAcceptor(ctx, t, settled)
	defer callers.close()
	return Join(ctx, cfg, func(ctx context.Context, peer int) (net.Conn, error) {
		if peer > cfg.Self {
			return callers.await(ctx, peer)
		}
		return t.dial(ctx, peer, handshakeHops*settled.Hop)
	})
}

// handshakeHops bounds a handshake: two hops for TCP, three for TLS, one for the welcome.
const handshakeHops = 6

// dialPatience bounds one attempt to connect. The system's own retries grow too far apart
// to find a machine soon after it has come up.
const dialPatience = 3 * time.Second

// One byte tells a caller whether it was let in. In TLS 1.3 its own handshake ends before
// it has been checked.
const (
	welcome byte = 1 + iota
	joinedBefore
)

var errJoinedBefore = errors.New("a node joins a run only once, so after a restart all must be restarted")

func (t TLS) check(cfg Config) error {
	if len(t.Members) != cfg.Nodes {
		return fmt.Errorf("%w: %d members for %d nodes", protocol.ErrConfig, len(t.Members), cfg.Nodes)
	}
	for i, member := range t.Members {
		if first := t.id(member.Fingerprint); first != i {
			return fmt.Errorf("%w: nodes %d and %d have the same key", protocol.ErrConfig, first, i)
		}
		if _, _, err := net.SplitHostPort(member.Addr); err != nil && (i < cfg.Self || i == cfg.Self && t.Listener == nil) {
			return fmt.Errorf("%w: node %d: %w", protocol.ErrConfig, i, err)
		}
	}
	if len(t.Certificate.Certificate) == 0 || t.Certificate.PrivateKey == nil {
		return fmt.Errorf("%w: no certificate, or no private key", protocol.ErrConfig)
	}
	leaf, err := x509.ParseCertificate(t.Certificate.Certificate[0])
	if err == nil && t.id(FingerprintOf(leaf)) != cfg.Self {
		err = fmt.Errorf("this is node %d, and its certificate is %s", cfg.Self, t.describe(leaf))
	}
	if err != nil {
		return fmt.Errorf("%w: %w", protocol.ErrConfig, err)
	}
	return nil
}

// id returns the member that has a key, or -1.
func (t TLS) id(f Fingerprint) int {
	return slices.IndexFunc(t.Members, func(m Member) bool { return m.Fingerprint == f })
}

func (t TLS) describe(cert *x509.Certificate) string {
	if id := t.id(FingerprintOf(cert)); id >= 0 {
		return fmt.Sprintf("that of node %d", id)
	}
	return fmt.Sprintf("not of this cluster, but of %.100q", cert.Subject.CommonName)
}

// config accepts a peer whose id passes. The handshake proves that it holds the key of its
// first certificate, and that key is pinned, so there is no chain to verify.
func (t TLS) config(passes func(id int) bool) *tls.Config {
	return &tls.Config{
		MinVersion:   tls.VersionTLS13,
		Certificates: []tls.Certificate{t.Certificate},
		ClientAuth:   tls.RequireAnyClientCert, InsecureSkipVerify: true,
		SessionTicketsDisabled: true, DynamicRecordSizingDisabled: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			if cert := state.PeerCertificates[0]; !passes(t.id(FingerprintOf(cert))) {
				return fmt.Errorf("%w: its certificate is %s", ErrIdentity, t.describe(cert))
			}
			return nil
		},
	}
}

// dial keeps trying, even after a wrong certificate: whoever has the address for now need
// not be the member. It reports the failure that says most.
func (t TLS) dial(ctx context.Context, peer int, patience time.Duration) (net.Conn, error) {
	var failure error
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		raw, err := (&net.Dialer{Timeout: dialPatience}).DialContext(ctx, "tcp", t.Members[peer].Addr)
		if err == nil {
			conn := tls.Client(raw, t.config(func(id int) bool { return id == peer }))
			err = shake(ctx, conn, patience, func() error { return readWelcome(conn) })
			if err == nil {
				return abrupt{conn}, nil
			}
		}
		if errors.Is(err, errJoinedBefore) {
			return nil, err
		}
		if ctx.Err() == nil && (failure == nil || raw != nil && !errors.Is(failure, ErrIdentity)) {
			failure = err
		}
		select {
		case <-ctx.Done():
			return nil, cmp.Or(failure, ctx.Err())
		case <-time.After(pause):
		}
	}
}

func readWelcome(conn net.Conn) error {
	var answer [1]byte
	if _, err := io.ReadFull(conn, answer[:]); err != nil || answer[0] == welcome {
		return err
	}
	return fmt.Errorf("it has seen this node before: %w", errJoinedBefore)
}

// shake runs a handshake and then its last step. It closes the connection if either fails.
func shake(ctx context.Context, conn *tls.Conn, patience time.Duration, last func() error) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	unwatch := context.AfterFunc(ctx, func() { _ = conn.NetConn().Close() })
	err := conn.HandshakeContext(ctx)
	if err == nil {
		err = last()
	}
	if !unwatch() {
		err = errors.New("it stalled")
	}
	if alert, ok := errors.AsType[*net.OpError](err); ok && alert.Op == "remote error" {
		err = fmt.Errorf("%w: it refused this node's key, so it is of another cluster, or has this node's address under another id (%w)", ErrMismatch, err)
	}
	if err != nil {
		_ = conn.NetConn().Close()
		return fmt.Errorf("handshake with %v: %w", conn.RemoteAddr(), err)
	}
	return nil
}

// abrupt closes without TLS's farewell, which a peer that does not read could hold up.
// The mesh's last record already tells a whole stream from a cut one.
type abrupt struct{ *tls.Conn }

func (a abrupt) Close() error { return a.NetConn().Close() }
