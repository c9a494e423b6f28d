package mesh_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/internal/meshtest"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/mesh"
	"github.com/evariste/evariste/protocol/networktest"
	"github.com/evariste/evariste/protocol/sim"
)

func setups(t *testing.T, n int) []mesh.TLS {
	t.Helper()
	list, err := meshtest.Setups(n)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		for _, s := range list {
			_ = s.Listener.Close()
		}
	})
	return list
}

func TestConformance(t *testing.T) {
	t.Parallel()
	if err := networktest.Check(t.Context(), func(ctx context.Context, n int) ([]protocol.Network, func(), error) {
		views, meshes := make([]protocol.Network, n), make([]*mesh.Mesh, n)
		err := meshtest.Each(ctx, mesh.Config{Hop: time.Second}, setups(t, n), func(i int, m *mesh.Mesh, err error) error {
			views[i], meshes[i] = m, m
			return err
		})
		return views, func() {
			for _, m := range meshes {
				_ = m.Close()
			}
		}, err
	}); err != nil {
		t.Error(err)
	}
}

func TestALiarIsNamed(t *testing.T) {
	value := simtest.Value(1 << 20)
	for name, run := range map[string]func(protocol.Network) (protocol.Result, error){
		"consensus": func(net protocol.Network) (protocol.Result, error) {
			return consensus.Agree(t.Context(), net, consensus.Config{}, value)
		},
		"broadcast": func(net protocol.Network) (protocol.Result, error) {
			return broadcast.Run(t.Context(), net, broadcast.Config{}, 0, value)
		},
	} {
		if err := meshtest.Run(t.Context(), mesh.Config{Nodes: 4}, func(m *mesh.Mesh) error {
			if m.Self() == 1 {
				_, _ = run(sim.Faulty(m, sim.Confess, 1)) // it fails on being isolated
				return nil
			}
			result, err := run(m)
			simtest.Expect(t, result, value, "1 diagnoses, isolated [1], disputes []")
			return err
		}); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// agree is what a node does that should lose just the given peers.
func agree(ctx context.Context, m *mesh.Mesh, err error, lost ...int) error {
	if err != nil {
		return err
	}
	defer m.Close()
	result, err := consensus.Agree(ctx, m, consensus.Config{}, []byte("value"))
	if got := slices.Sorted(maps.Keys(m.Lost())); err == nil && (string(result.Value) != "value" || !slices.Equal(got, lost)) {
		err = fmt.Errorf("got %q, and lost %v", result.Value, m.Lost())
	}
	return err
}

func says(err error, is error, text string) error {
	if !errors.Is(err, is) || !strings.Contains(err.Error(), text) {
		return errors.Join(fmt.Errorf("want %w with %q, and got", is, text), err)
	}
	return nil
}

// Node 1 is not what the others expect, and tries both calling and answering.
func TestAnImpostorIsRefused(t *testing.T) {
	for name, c := range map[string]struct {
		other int // whose key it has
		says  string
	}{"a stranger": {4, `not of this cluster, but of "node 4"`}, "a member": {0, "that of node 0"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			all := setups(t, 5)
			list := slices.Clone(all[:4])
			for i := range list {
				list[i].Members = slices.Clone(all[0].Members[:4])
			}
			own := list[1].Members
			list[1].Certificate, own[1].Fingerprint = all[c.other].Certificate, all[0].Members[c.other].Fingerprint
			if c.other == 0 {
				own[0].Fingerprint = mesh.Fingerprint{}
			}
			if err := meshtest.Each(t.Context(), mesh.Config{JoinTimeout: 2 * time.Second}, list, func(i int, m *mesh.Mesh, err error) error {
				if i == 1 {
					return says(err, mesh.ErrMismatch, "refused this node's key")
				}
				if err = agree(t.Context(), m, err, 1); err == nil && (i > 1 || c.other != 0) {
					err = says(m.Lost()[1], mesh.ErrIdentity, c.says)
				}
				return err
			}); err != nil {
				t.Error(err)
			}
		})
	}
}

// Node 3 calls with its own key, and greets as node 2.
func TestTheCertificateAloneDecidesTheId(t *testing.T) {
	t.Parallel()
	list := setups(t, 4)
	var liar sync.WaitGroup
	defer liar.Wait()
	for to := range 3 {
		liar.Go(func() {
			conn, err := call(list[0].Members[to].Addr, &tls.Config{Certificates: []tls.Certificate{list[3].Certificate}})
			if err != nil {
				t.Error(err)
				return
			}
			defer conn.Close()
			hello := fmt.Sprintf(`{"from":2,"to":%d,"terms":{"faults":"1","hop":"5s","join timeout":"30s","nodes":"4","protocol version":"2","weights":"[]"}}`, to)
			_, _ = conn.Write(append([]byte("evariste\x01\x00"), append([]byte{byte(len(hello)), 0}, hello...)...))
			_, _ = io.Copy(io.Discard, conn)
		})
	}
	if err := meshtest.Each(t.Context(), mesh.Config{}, list[:3], func(_ int, m *mesh.Mesh, err error) error {
		if err = agree(t.Context(), m, err, 3); err == nil {
			err = says(m.Lost()[3], mesh.ErrIdentity, "claims to be node 2")
		}
		return err
	}); err != nil {
		t.Error(err)
	}
}

// call makes a connection as far as the welcome.
func call(addr string, cfg *tls.Config) (net.Conn, error) {
	cfg.InsecureSkipVerify = true
	conn, err := tls.Dial("tcp", addr, cfg)
	if err != nil {
		return nil, err
	}
	if _, err := io.ReadFull(conn, make([]byte, 1)); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return conn, nil
}

func TestStrangersCannotKeepMembersOut(t *testing.T) {
	t.Parallel()
	list := setups(t, 4)
	addr, first := list[0].Members[0].Addr, make(chan error, 1)
	go func() {
		m, err := mesh.JoinTLS(t.Context(), mesh.Config{}, list[0])
		first <- agree(t.Context(), m, err)
	}()

	for name, cfg := range map[string]*tls.Config{
		"no certificate": {},
		"TLS 1.2":        {Certificates: []tls.Certificate{list[1].Certificate}, MaxVersion: tls.VersionTLS12},
		"a member's certificate without its key": {Certificates: []tls.Certificate{{
			Certificate: list[1].Certificate.Certificate, PrivateKey: list[2].Certificate.PrivateKey,
		}}},
		"the node's own key": {Certificates: []tls.Certificate{list[0].Certificate}},
	} {
		if _, err := call(addr, cfg); err == nil {
			t.Errorf("%s was let in", name)
		}
	}
	var stalled []net.Conn
	for range 300 {
		conn, err := net.Dial("tcp", addr)
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		stalled = append(stalled, conn)
	}
	// The oldest is put out long before its handshake's 30 seconds are over.
	if err := stalled[0].SetReadDeadline(time.Now().Add(20 * time.Second)); err != nil {
		t.Fatal(err)
	}
	if _, err := stalled[0].Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("the oldest stalled handshake: %v", err)
	}

	errs := make(chan error, 3)
	for i := 1; i < 4; i++ {
		go func() {
			m, err := mesh.JoinTLS(t.Context(), mesh.Config{Self: i}, list[i])
			errs <- agree(t.Context(), m, err)
		}()
	}
	if err := errors.Join(<-first, <-errs, <-errs, <-errs); err != nil {
		t.Error(err)
	}
}

func TestARestartedNodeIsToldSo(t *testing.T) {
	t.Parallel()
	list := setups(t, 4)
	ctx, cancel := context.WithCancel(t.Context())
	var waiting sync.WaitGroup
	defer waiting.Wait()
	defer cancel()
	for i := range 2 {
		waiting.Go(func() { _, _ = mesh.JoinTLS(ctx, mesh.Config{Self: i}, list[i]) }) // it is cancelled
		conn, err := call(list[i].Members[i].Addr, &tls.Config{Certificates: []tls.Certificate{list[3].Certificate}})
		if err != nil {
			t.Fatal(err)
		}
		_ = conn.Close()
	}
	_, err := mesh.JoinTLS(ctx, mesh.Config{Self: 3}, list[3])
	if err := says(err, mesh.ErrAbsent, "after a restart all must be restarted"); err != nil {
		t.Error(err)
	}
}

func TestBadSetup(t *testing.T) {
	for text, change := range map[string]func(*mesh.Config, *mesh.TLS, []mesh.TLS){
		"4 members for 5":               func(c *mesh.Config, _ *mesh.TLS, _ []mesh.TLS) { c.Nodes = 5 },
		"nodes 0 and 3 have the same":   func(_ *mesh.Config, s *mesh.TLS, _ []mesh.TLS) { s.Members[3] = s.Members[0] },
		"node 0: address nowhere":       func(_ *mesh.Config, s *mesh.TLS, _ []mesh.TLS) { s.Members[0].Addr = "nowhere" },
		"no certificate":                func(_ *mesh.Config, s *mesh.TLS, _ []mesh.TLS) { s.Certificate = tls.Certificate{} },
		"certificate is that of node 2": func(_ *mesh.Config, s *mesh.TLS, all []mesh.TLS) { s.Certificate = all[2].Certificate },
	} {
		all, cfg := setups(t, 4), mesh.Config{Self: 1}
		change(&cfg, &all[1], all)
		_, err := mesh.JoinTLS(t.Context(), cfg, all[1])
		if err := says(err, protocol.ErrConfig, text); err != nil {
			t.Error(err)
		}
	}
}

func TestFingerprintText(t *testing.T) {
	want := mesh.Fingerprint{0xab, 31: 1}
	text, _ := want.MarshalText()
	var got mesh.Fingerprint
	if err := got.UnmarshalText(bytes.ToUpper(text)); err != nil || got != want {
		t.Errorf("%s came back as %v, %v", text, got, err)
	}
	for _, bad := range [][]byte{nil, text[7:], text[:len(text)-2], append(text, "00"...)} {
		if got.UnmarshalText(bad) == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}
