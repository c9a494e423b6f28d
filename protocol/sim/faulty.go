package sim

import (
	"context"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
)

// Faulty makes one node of a real network misbehave, for drills and tests: all that it sends
// passes through the adversary. That then holds this node alone. It sees no other node's
// frames, cannot corrupt any, and has no twin.
func Faulty(net protocol.Network, a Adversary, seed uint64) protocol.Network {
	return &faultyNetwork{Network: net, adversary: a, seed: seed}
}

type faultyNetwork struct {
	protocol.Network
	adversary Adversary
	seed      uint64
	round     *Round
}

func (f *faultyNetwork) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	if err := link.CheckFrames(f, out); err != nil {
		return nil, err
	}
	if f.round == nil {
		r, err := newRound(Config{Nodes: f.Size(), Faulty: []int{f.Self()}, Seed: f.seed})
		if err != nil {
			return nil, err
		}
		for i := range r.nodes {
			r.nodes[i] = &Node{self: i, out: make([][]byte, f.Size())}
		}
		r.budget = 0
		r.twins = r.nodes
		f.round = r
	}
	self := f.round.nodes[f.Self()]
	copy(self.out, out)
	self.step = link.StepOf(ctx)
	if f.adversary != nil {
		f.adversary(f.round)
	}
	link.Lying(ctx)
	f.round.releaseLate()
	f.round.number++
	for to, frame := range self.out {
		self.out[to] = frame[:min(len(frame), protocol.MaxFrame)]
	}
	return f.Network.Exchange(ctx, self.out)
}
