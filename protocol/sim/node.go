package sim

import (
	"context"
	"errors"
	"iter"

	"github.com/evariste/evariste/protocol/internal/link"
)

// ErrEnded is what Exchange returns once the run is over.
var ErrEnded = errors.New("sim: the run has ended")

// A Node is one node's [protocol.Network]. Call Exchange only from the goroutine that
// the program was started on, and do not block on another node: they run in turn.
type Node struct {
	self   int
	twin   bool
	faulty bool // as of the last round

	out, in, copies [][]byte
	step            link.Step
	rounds          int
	bytes           int64

	running bool
	yield   func(struct{}) bool
	next    func() (struct{}, bool)
	stop    func()
}

// start runs a program up to its first exchange.
func (r *Round) start(self int, twin bool) *Node {
	size := len(r.nodes)
	n := &Node{self: self, twin: twin, out: make([][]byte, size), in: make([][]byte, size), copies: make([][]byte, size)}
	n.next, n.stop = iter.Pull(func(yield func(struct{}) bool) {
		n.yield = yield
		r.program(n)
	})
	n.resume()
	return n
}

func (n *Node) resume() {
	clear(n.out)
	n.step = link.Step{}
	_, n.running = n.next()
}

// Self returns the node's id.
func (n *Node) Self() int { return n.self }

// Size returns the number of nodes.
func (n *Node) Size() int { return len(n.out) }

// Twin reports whether this is the second copy of a faulty node, which [Round.Twin]
// starts. A program can give it another input.
func (n *Node) Twin() bool { return n.twin }

// Exchange runs one round. It refuses a frame longer than [protocol.MaxFrame].
func (n *Node) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	if err := link.CheckFrames(n, out); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	copy(n.out, out)
	n.out[n.self], n.step = nil, link.StepOf(ctx)
	var sent int64
	for _, frame := range n.out {
		sent += int64(len(frame))
	}
	if !n.yield(struct{}{}) {
		return nil, ErrEnded
	}
	if n.faulty {
		link.Lying(ctx)
	}
	n.rounds++
	n.bytes += sent
	return n.in, nil
}
