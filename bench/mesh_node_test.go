package bench

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"io"
	"log"
	"net"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/evariste/evariste/internal/testenv"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/mesh"
)

const meshNodeVariable = "EVARISTE_BENCH_NODE"

type meshSetup struct {
	Self    int
	Members []mesh.Member
	Delay   time.Duration
}

// A meshOrder is to agree on a value of some length, or to push so many bytes to each peer.
type meshOrder struct{ Agree, Push, Times int }

type meshAnswer struct {
	Rounds int
	Bytes  int64
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// meshNode has two like connections to each peer. A mesh owns its connections, so it gets
// one, and the bare push the other.
func meshNode() {
	cert, err := mesh.NewCertificate("bench")
	must(err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(err)
	orders, answers, setup := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout), meshSetup{}
	must(answers.Encode(mesh.Member{Addr: listener.Addr().String()}))
	must(orders.Decode(&setup))
	conns := setup.connect(listener, cert)
	m, err := mesh.Join(context.Background(), mesh.Config{Self: setup.Self, Nodes: meshNodes, Hop: time.Minute},
		func(_ context.Context, peer int) (net.Conn, error) { return conns[0][peer], nil })
	must(err)

	value, rooms := randomValue(64<<20), make([][]byte, meshNodes)
	for i := range rooms {
		rooms[i] = make([]byte, protocol.MaxFrame)
	}
	var result protocol.Result
	for checked := 0; ; {
		var o meshOrder
		if orders.Decode(&o) != nil {
			return
		}
		for range o.Times {
			if o.Push > 0 {
				push(conns[1], value[:o.Push], rooms)
				continue
			}
			result, err = consensus.Agree(context.Background(), m, consensus.Config{}, value[:o.Agree])
			if must(err); len(result.Value) != o.Agree || checked != o.Agree && !bytes.Equal(result.Value, value[:o.Agree]) {
				log.Fatal("the value was not decided")
			}
			checked = o.Agree
		}
		must(answers.Encode(meshAnswer{result.Rounds, result.Bytes}))
	}
}

// connect has the settings of mesh.JoinTLS that bear on speed.
func (s meshSetup) connect(listener net.Listener, cert tls.Certificate) (conns [2][meshNodes]net.Conn) {
	cfg := &tls.Config{
		MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{cert}, DynamicRecordSizingDisabled: true,
		ClientAuth: tls.RequireAnyClientCert, InsecureSkipVerify: true,
	}
	keep := func(set, peer int, conn net.Conn) {
		if conns[set][peer] = conn; s.Delay > 0 {
			conns[set][peer] = testenv.DelayWrites(conn, func() time.Duration { return s.Delay })
		}
	}
	for i := range 2 * s.Self {
		conn, err := tls.Dial("tcp", s.Members[i/2].Addr, cfg)
		must(err)
		_, err = conn.Write([]byte{byte(i % 2), byte(s.Self)})
		must(err)
		keep(i%2, i/2, conn)
	}
	for range 2 * (meshNodes - 1 - s.Self) {
		raw, err := listener.Accept()
		must(err)
		conn, who := tls.Server(raw, cfg), make([]byte, 2)
		_, err = io.ReadFull(conn, who)
		must(err)
		keep(int(who[0]), int(who[1]), conn)
	}
	return conns
}

// push sends data to every peer and takes as much from each, with no rounds.
func push(conns [meshNodes]net.Conn, data []byte, rooms [][]byte) {
	var running sync.WaitGroup
	for peer, conn := range conns {
		if conn == nil {
			continue
		}
		running.Go(func() {
			for part := range slices.Chunk(data, protocol.MaxFrame) {
				_, err := conn.Write(part)
				must(err)
			}
		})
		running.Go(func() {
			for part := range slices.Chunk(data, protocol.MaxFrame) {
				_, err := io.ReadFull(conn, rooms[peer][:len(part)])
				must(err)
			}
		})
	}
	running.Wait()
}
