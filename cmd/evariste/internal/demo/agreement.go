package demo

import (
	"bufio"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"slices"
	"time"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/mesh"
	"github.com/evariste/evariste/protocol/sim"
)

const (
	nodes, liar = 4, 1
	// maxAgreed keeps the stage short. It is more than the demo's default file.
	maxAgreed = 16 << 20
)

// A Head keeps the start of what is written to it, for [Agree].
type Head struct {
	kept []byte
	cut  bool
}

func (h *Head) Write(b []byte) (int, error) {
	n := min(len(b), maxAgreed-len(h.kept))
	h.kept, h.cut = append(h.kept, b[:n]...), h.cut || n < len(b)
	return len(b), nil
}

// A node's process says who it is, gets an order and then the value, and answers with a verdict. Its key never
// leaves it, and nothing is written to disk.
type order struct {
	Self    int
	Members []mesh.Member
	Length  int
	Scene   scene
}

// A scene is what goes wrong, and in which protocol.
type scene int

const (
	oneLies           scene = iota // in a consensus
	cutLinks                       // in a broadcast
	cutAndUnconfirmed              // the same, without the confirming round
)

type verdict struct {
	Digest   [sha256.Size]byte
	Isolated []int
	Rounds   int
	Failure  string
	Unknown  bool // whether the failure is that the outcome is unknown
}

// Node is one process of [Agree] or [CutLinks]. It stops when in ends.
func Node(ctx context.Context, in io.Reader, out io.Writer) error {
	cert, err := mesh.NewCertificate("demo")
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer listener.Close()
	answers, o := gob.NewEncoder(out), order{}
	if err := answers.Encode(mesh.Member{Addr: listener.Addr().String(), Fingerprint: mesh.FingerprintOf(cert.Leaf)}); err != nil {
		return err
	}
	in = bufio.NewReader(in) // or the decoder would read ahead into a buffer of its own
	if err := gob.NewDecoder(in).Decode(&o); err != nil {
		return err
	}
	value := make([]byte, o.Length)
	if _, err := io.ReadFull(in, value); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		_, _ = io.Copy(io.Discard, in)
		cancel()
	}()

	result, err := o.carryOut(ctx, mesh.TLS{Members: o.Members, Certificate: cert, Listener: listener}, value)
	v := verdict{Digest: sha256.Sum256(result.Value), Isolated: result.Isolated, Rounds: result.Rounds}
	if !result.Decided {
		v.Unknown = errors.Is(err, protocol.ErrUnconfirmed)
		v.Failure = cmp.Or(err, errors.New("no value")).Error()
	}
	return answers.Encode(v)
}

func (o order) carryOut(ctx context.Context, setup mesh.TLS, value []byte) (protocol.Result, error) {
	m, err := mesh.JoinTLS(ctx, mesh.Config{Self: o.Self}, setup)
	if err != nil {
		return protocol.Result{}, err
	}
	defer m.Close()
	if o.Scene == cutAndUnconfirmed {
		ctx = protocol.WithoutConfirming(ctx)
	}
	if o.Scene != oneLies {
		return broadcastOverCuts(ctx, m, value)
	}
	var network protocol.Network = m
	if o.Self == liar {
		network = sim.Faulty(m, sim.Confess, 0)
	}
	return consensus.Agree(ctx, network, consensus.Config{}, value)
}

// Agree has four processes, one of them lying, agree on the head of a file over TLS on
// loopback. The command runs [Node].
func Agree(ctx context.Context, out io.Writer, h *Head, command ...string) error {
	value, what := h.kept, fmt.Sprintf("the file's %d bytes", len(h.kept))
	if h.cut {
		what = fmt.Sprintf("the file's first %d bytes", len(value))
	} else if len(value) == 0 {
		value, what = []byte{0}, "one byte, since an empty file leaves nothing to lie about"
	}
	start := time.Now()
	verdicts, err := runNodes(ctx, oneLies, value, command)
	if err == nil {
		err = judge(verdicts, value)
	}
	if err != nil {
		return fmt.Errorf("agreement: %w", cmp.Or(context.Cause(ctx), err))
	}
	fmt.Fprintf(out, "agree    %d processes over TLS, one of them lying, on %s\n", nodes, what)
	fmt.Fprintf(out, "         the other %d all decided them, and named the liar: node %d (%d rounds, %.2f s)\n",
		nodes-1, verdicts[0].Isolated[0], verdicts[0].Rounds, time.Since(start).Seconds())
	return nil
}

func runNodes(ctx context.Context, s scene, value []byte, command []string) ([]verdict, error) {
	orders, answers := make([]io.Writer, nodes), make([]*gob.Decoder, nodes)
	members, verdicts := make([]mesh.Member, nodes), make([]verdict, nodes)
	for i := range nodes {
		child := exec.CommandContext(ctx, command[0], command[1:]...)
		child.Stderr = os.Stderr
		in, inErr := child.StdinPipe()
		said, outErr := child.StdoutPipe()
		if err := cmp.Or(inErr, outErr, child.Start()); err != nil {
			return nil, err
		}
		defer func() { _, _ = child.Process.Kill(), child.Wait() }()
		orders[i], answers[i] = in, gob.NewDecoder(said)
		if err := answers[i].Decode(&members[i]); err != nil {
			return nil, fmt.Errorf("node %d did not start: %w", i, err)
		}
	}
	for i := range nodes {
		err := gob.NewEncoder(orders[i]).Encode(order{i, members, len(value), s})
		if err == nil {
			_, err = orders[i].Write(value)
		}
		if err != nil {
			return nil, fmt.Errorf("node %d: %w", i, err)
		}
	}
	for i := range nodes {
		if err := answers[i].Decode(&verdicts[i]); err != nil {
			return nil, fmt.Errorf("node %d: %w", i, err)
		}
	}
	return verdicts, nil
}

func judge(verdicts []verdict, value []byte) error {
	digest := sha256.Sum256(value)
	for i, v := range verdicts {
		switch {
		case i == liar:
		case v.Failure != "":
			return fmt.Errorf("%w: node %d: %s", ErrMismatch, i, v.Failure)
		case v.Digest != digest:
			return fmt.Errorf("%w: node %d decided another value", ErrMismatch, i)
		case !slices.Equal(v.Isolated, []int{liar}):
			return fmt.Errorf("%w: node %d blames %v", ErrMismatch, i, v.Isolated)
		}
	}
	return nil
}
