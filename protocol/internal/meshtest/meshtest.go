// Package meshtest sets up real meshes on loopback, for tests.
package meshtest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"

	"github.com/evariste/evariste/protocol/mesh"
)

// Setups returns what each of n nodes needs to join, with its listener already open.
func Setups(n int) ([]mesh.TLS, error) {
	members, setups := make([]mesh.Member, n), make([]mesh.TLS, n)
	for i := range setups {
		cert, certErr := mesh.NewCertificate(fmt.Sprint("node ", i))
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err := errors.Join(certErr, err); err != nil {
			return nil, err
		}
		members[i] = mesh.Member{Addr: listener.Addr().String(), Fingerprint: mesh.FingerprintOf(cert.Leaf)}
		setups[i] = mesh.TLS{Members: members, Certificate: cert, Listener: listener}
	}
	return setups, nil
}

// Each joins the nodes at once, and runs f on each, with its mesh or the reason that it has none.
// It returns their errors.
func Each(ctx context.Context, cfg mesh.Config, setups []mesh.TLS, f func(i int, m *mesh.Mesh, err error) error) error {
	errs := make([]error, len(setups))
	var running sync.WaitGroup
	for i, setup := range setups {
		running.Go(func() {
			cfg := cfg
			cfg.Self = i
			m, err := mesh.JoinTLS(ctx, cfg, setup)
			err = f(i, m, err)
			if err != nil {
				errs[i] = fmt.Errorf("node %d: %w", i, err)
			}
		})
	}
	running.Wait()
	return errors.Join(errs...)
}

// Run runs a program on each node of a new mesh of cfg.Nodes, and then finishes that node. Others
// may go on for three more rounds.
func Run(ctx context.Context, cfg mesh.Config, program func(*mesh.Mesh) error) error {
	setups, err := Setups(cfg.Nodes)
	if err != nil {
		return err
	}
	return Each(ctx, cfg, setups, func(_ int, m *mesh.Mesh, err error) error {
		if err != nil {
			return err
		}
		defer m.Finish(ctx, 3)
		return program(m)
	})
}
