package sim

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// Config describes a run.
type Config struct {
	// Nodes is n, from 1 to [protocol.MaxNodes].
	Nodes int
	// Faulty lists the nodes that the adversary holds from the start. To see what a
	// protocol does past its bound, it may list more than that.
	Faulty []int
	// Faults caps the nodes that [Round.Corrupt] brings the adversary to. 0 means (n-1)/3.
	Faults int
	// Adversary acts in every round. With nil, faulty nodes follow the protocol.
	Adversary Adversary
	// Seed decides the adversary's choices.
	Seed uint64
}

// An Outcome is how one node's program ended.
type Outcome[R any] struct {
	Value R
	Err   error
	// Faulty is whether the adversary held the node by the end. No promise covers its
	// outcome, and if it outlasts the correct nodes its Exchange returns [ErrEnded].
	Faulty bool
	// Rounds counts the node's exchanges.
	Rounds int
	// Bytes counts what its program sent, before any adversary changed it.
	Bytes int64
}

// A Report is the whole of a run.
type Report[R any] struct {
	Nodes  []Outcome[R]
	Rounds int
	Bytes  int64 // the sum of the nodes'
}

// Run runs program on every node, until all the correct ones have returned. A program
// that returns early is silent from then on. Its errors are in the report; Run's own are
// a bad cfg, and the context's. A panic in a program is passed on.
func Run[R any](ctx context.Context, cfg Config, program func(context.Context, *Node) (R, error)) (Report[R], error) {
	r, err := newRound(cfg)
	if err != nil {
		return Report[R]{}, err
	}
	report := Report[R]{Nodes: make([]Outcome[R], cfg.Nodes)}
	r.program = func(n *Node) {
		if value, err := program(ctx, n); !n.twin {
			report.Nodes[n.self].Value, report.Nodes[n.self].Err = value, err
		}
	}
	if err := r.run(ctx, cfg.Adversary); err != nil {
		return Report[R]{}, err
	}
	report.Rounds = r.number
	for i, n := range r.nodes {
		o := &report.Nodes[i]
		o.Faulty, o.Rounds, o.Bytes = r.faulty.Has(i), n.rounds, n.bytes
		report.Bytes += n.bytes
	}
	return report, nil
}

func newRound(cfg Config) (*Round, error) {
	if err := link.CheckSize(cfg.Nodes); err != nil {
		return nil, err
	}
	budget, err := link.Faults(cfg.Nodes, cfg.Faults)
	if err != nil {
		return nil, err
	}
	var faulty nodes.Set
	for _, i := range cfg.Faulty {
		if i < 0 || i >= cfg.Nodes || faulty.Has(i) {
			return nil, fmt.Errorf("%w: faulty nodes %v, want different ones from 0 to %d", protocol.ErrConfig, cfg.Faulty, cfg.Nodes-1)
		}
		faulty.Add(i)
	}
	return &Round{
		faulty: faulty, budget: budget, seed: cfg.Seed, random: rand.New(rand.NewPCG(cfg.Seed, 0)),
		nodes: make([]*Node, cfg.Nodes), twins: make([]*Node, cfg.Nodes),
	}, nil
}

func (r *Round) run(ctx context.Context, adversary Adversary) error {
	defer r.each(func(n *Node) { n.stop() })
	for i := range r.nodes {
		r.nodes[i] = r.start(i, false)
	}
	for ; r.correctRunning(); r.number++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if adversary != nil {
			adversary(r)
		}
		r.releaseLate()
		r.each(r.deliver)
		r.each((*Node).resume)
	}
	return ctx.Err()
}

func (r *Round) each(f func(*Node)) {
	for _, list := range [][]*Node{r.nodes, r.twins} {
		for _, n := range list {
			if n != nil {
				f(n)
			}
		}
	}
}

func (r *Round) correctRunning() bool {
	for i, n := range r.nodes {
		if n.running && !r.faulty.Has(i) {
			return true
		}
	}
	return false
}

// deliver copies, as a real network would. The copies are reused, so a program that
// keeps one too long goes wrong here as it would there. Twins hear each other.
func (r *Round) deliver(to *Node) {
	if !to.running {
		return
	}
	to.faulty = r.faulty.Has(to.self)
	for i, from := range r.nodes {
		if to.twin && r.twins[i] != nil {
			from = r.twins[i]
		}
		to.copies[i] = append(to.copies[i][:0], from.out[to.self]...)
		to.in[i] = to.copies[i][:len(to.copies[i]):len(to.copies[i])]
	}
}
