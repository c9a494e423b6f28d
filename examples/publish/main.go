// Command publish is one node of a cluster that agrees on a series of values, and puts each
// in a shared buffer. Other processes on the node's machine read the latest from there, whole
// and without waiting, and need know nothing of the protocol.
//
// To fit in one program, the four nodes here are goroutines on loopback, and node 1 lies. Each
// would be a process on a machine of its own. Given a directory, the buffers stay there:
//
//	go run ./examples/publish feed
//	evariste buf read feed/node-0
package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"log"
	"net"
	"os"
	"path/filepath"

	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/mesh"
	"github.com/evariste/evariste/protocol/sim"
)

const (
	nodes, liar = 4, 1
	epochs      = 3
	maxValue    = 252
	bufferSize  = 4 + maxValue // a length, and then the value
)

func main() {
	if err := run(context.Background(), os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, args []string) error {
	dir, err := os.MkdirTemp("", "publish")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if len(args) > 0 {
		dir = args[0]
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}

	members, setups := make([]mesh.Member, nodes), make([]mesh.TLS, nodes)
	for i := range nodes {
		cert, certErr := mesh.NewCertificate(fmt.Sprint("node ", i))
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err := errors.Join(certErr, err); err != nil {
			return err
		}
		members[i] = mesh.Member{Addr: listener.Addr().String(), Fingerprint: mesh.FingerprintOf(cert.Leaf)}
		setups[i] = mesh.TLS{Members: members, Certificate: cert, Listener: listener}
	}
	done := make([]chan error, nodes)
	path := func(i int) string { return filepath.Join(dir, fmt.Sprint("node-", i)) }
	for i := range nodes {
		done[i] = make(chan error, 1)
		go func() { done[i] <- node(ctx, i, setups[i], path(i)) }()
	}
	for i := range nodes {
		if nodeErr := <-done[i]; i != liar {
			err = errors.Join(err, nodeErr, show(path(i)))
		}
	}
	return err
}

// node agrees on one value in each epoch, and commits it.
func node(ctx context.Context, self int, setup mesh.TLS, path string) error {
	buffer, err := concbuf.Create(path, concbuf.Config{Size: bufferSize})
	if err != nil {
		return err
	}
	defer buffer.Close()
	m, err := mesh.JoinTLS(ctx, mesh.Config{Self: self, Cluster: "example"}, setup)
	if err != nil {
		return err
	}
	defer m.Close()
	var network protocol.Network = m
	if self == liar {
		network = sim.Faulty(m, sim.Confess, 0)
	}
	session, err := consensus.NewSession(network, consensus.Config{MaxSize: maxValue})
	if err != nil {
		return err
	}

	for epoch := 1; epoch <= epochs; epoch++ {
		result, err := session.Agree(ctx, fmt.Appendf(nil, "the routes of epoch %d", epoch))
		if err != nil {
			return err
		}
		if !result.Decided {
			continue // readers keep the last value
		}
		record := make([]byte, bufferSize)
		binary.LittleEndian.PutUint32(record, uint32(copy(record[4:], result.Value)))
		if err := buffer.Update(func(tx *concbuf.Tx) error {
			_, err := tx.WriteAt(record, 0)
			return err
		}); err != nil {
			return err
		}
	}
	return nil
}

// show is all that a reader does. One that wants each new value calls Wait in between.
func show(path string) error {
	reader, err := concbuf.OpenReader(path)
	if err != nil {
		return err
	}
	defer reader.Close()
	record := make([]byte, bufferSize)
	version, err := reader.Snapshot(record, 0)
	if err != nil {
		return err
	}
	length := min(binary.LittleEndian.Uint32(record), maxValue)
	fmt.Printf("%s has version %d: %s\n", filepath.Base(path), version, record[4:4+length])
	return nil
}
