package short

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
)

// common runs f on every node, and returns what all the correct ones return.
func common[R any](ctx context.Context, cfg sim.Config, t int, f func(Group, *sim.Node) R) (R, sim.Report[R], error) {
	return simtest.Common(ctx, cfg, func(ctx context.Context, node *sim.Node) (R, error) {
		conn := link.Open(ctx, node)
		result := f(Group{conn, nodes.Below(cfg.Nodes), t}, node)
		return result, conn.Err()
	})
}

// randomBits gives each instance a random bit in each frame, so one run is many attacks.
func randomBits(r *sim.Round) {
	for _, from := range r.Faulty() {
		for to := range r.Size() {
			r.Send(from, to, simtest.Bytes(r.Rand(), len(r.Frame(from, to))))
		}
	}
}

// splitVotes tells each node what that node is saying, and as a leader tells half of them one thing.
func splitVotes(r *sim.Round) {
	for _, from := range r.Faulty() {
		for to := range r.Size() {
			if frame := r.Frame(to, from); len(frame) > 0 {
				r.Send(from, to, frame)
			} else {
				r.Send(from, to, bytes.Repeat([]byte{byte(-(to % 2))}, len(r.Frame(from, to))))
			}
		}
	}
}

func checkAgreement(ctx context.Context, cfg sim.Config, t int, random *rand.Rand) error {
	// Instances run from all zeros to all ones, through every share between.
	inputs := make([]nodes.Set, cfg.Nodes)
	for i := range inputs {
		for instance := range 128 {
			if random.IntN(120) < instance-4 {
				inputs[i].Add(instance)
			}
		}
	}
	got, report, err := common(ctx, cfg, t, func(g Group, node *sim.Node) nodes.Set {
		return g.ballot(everyInstance).agree(g.Members, t, inputs[node.Self()])
	})
	all, some := everyInstance, nodes.Set{}
	for i, node := range report.Nodes {
		if !node.Faulty {
			all, some = all.And(inputs[i]), some.Or(inputs[i])
		}
	}
	if wrong := all.Minus(got).Or(got.Minus(some)); err == nil && !wrong.Empty() {
		err = fmt.Errorf("instances %v lost a unanimous bit", wrong.List())
	}
	return err
}

func TestAgreement(t *testing.T) {
	sizes := []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 19, 22, 31, 64, 128}
	if testing.Short() {
		sizes = sizes[:16]
	}
	for _, n := range sizes {
		for seed := range uint64(3 + 2000/(n*n+10)) {
			random, faults := rand.New(rand.NewPCG(seed, 1)), tolerated(n)
			faulty := random.Perm(n)[:faults]
			if seed%2 == 0 { // all the first kings, or most of the first half
				faulty = nodes.Below(faults).List()
			}
			cfg := sim.Config{Nodes: n, Faulty: faulty, Seed: seed, Adversary: []sim.Adversary{splitVotes, randomBits, sim.Garbage}[seed%3]}
			if err := checkAgreement(t.Context(), cfg, faults, random); err != nil {
				t.Fatalf("n=%d, seed %d: %v", n, seed, err)
			}
		}
	}
}

func TestAgreementFailsWithAThirdFaulty(t *testing.T) {
	cfg := sim.Config{Nodes: 6, Faulty: []int{0, 1}, Adversary: splitVotes}
	if checkAgreement(t.Context(), cfg, 1, rand.New(rand.NewPCG(1, 1))) == nil {
		t.Error("the adversary is too weak to show anything")
	}
}

// The bounds are the cheaper of plain and recursive phase king, plus the sender's bit.
func TestCost(t *testing.T) {
	for _, c := range []struct{ n, t, bits, rounds int }{
		{4, 1, 81, 6}, {7, 2, 388, 15}, {16, 5, 2823, 50}, {31, 10, 11764, 99}, {100, 33, 132659, 246},
		{100, 1, 99 + 78 + 3*96, 7}, {3, 0, 2, 0},
	} {
		_, report, err := common(t.Context(), sim.Config{Nodes: c.n}, c.t, func(g Group, _ *sim.Node) nodes.Set {
			if c.t == 0 {
				return nodes.Set{}
			}
			return g.ballot(nodes.Below(64)).agree(g.Members, c.t, everyInstance)
		})
		// With 64 instances to a word, a bit of each is 8 bytes.
		if bits := int(report.Bytes/8) + c.n - 1; err != nil || bits != BitCost(c.n, c.t) || bits > c.bits || report.Rounds > c.rounds {
			t.Errorf("%+v: %d bits in %d rounds, and BitCost is %d (error %v)", c, bits, report.Rounds, BitCost(c.n, c.t), err)
		}
	}
}

func checkBroadcasts(ctx context.Context, cfg sim.Config, t int, senders nodes.Set) error {
	size := func(j int) int { return j * 7 % 11 }
	item := func(j int, twin bool) []byte {
		if twin {
			return simtest.Spoil(simtest.Value(size(j)), 0)
		}
		return simtest.Value(size(j))
	}
	got, report, err := common(ctx, cfg, t, func(g Group, node *sim.Node) [][]byte {
		items := g.Items(link.Symbols, senders, size, item(node.Self(), node.Twin()))
		return append(items, g.Flags(link.Alarm, senders, node.Self()%2 == 0 != node.Twin()).Append(nil, cfg.Nodes))
	})
	if err != nil {
		return err
	}
	flags := nodes.Parse(got[cfg.Nodes], cfg.Nodes)
	for j, node := range report.Nodes {
		switch {
		case !senders.Has(j):
			if got[j] != nil || flags.Has(j) {
				return fmt.Errorf("node %d was heard, and is no sender", j)
			}
		case len(got[j]) != size(j) || !node.Faulty && (!bytes.Equal(got[j], item(j, false)) || flags.Has(j) != (j%2 == 0)):
			return fmt.Errorf("node %d: got %x and %v", j, got[j], flags.Has(j))
		}
	}
	return nil
}

func TestBroadcasts(t *testing.T) {
	simtest.Scenarios(t, 60, func(s simtest.Scenario) error {
		return checkBroadcasts(t.Context(), s.Config, s.T, nodes.Below(s.Nodes).Without(s.Random.IntN(2*s.Nodes)))
	})
}

func TestALongItemIsSentOncePerLink(t *testing.T) {
	const n, size = 7, 10_000
	_, report, err := common(t.Context(), sim.Config{Nodes: n}, 2, func(g Group, _ *sim.Node) []byte {
		return g.Items(link.Symbols, nodes.Of(0), func(int) int { return size }, simtest.Value(size))[0]
	})
	if err != nil || report.Bytes > (n*n-1)*size+500 {
		t.Errorf("%d bytes, where an agreement for each bit takes %d (error %v)", report.Bytes, size*BitCost(n, 2), err)
	}
}

// Node 0 leaves node 3 without the item that the others settle on, and is the first to offer it another.
func TestOneWitnessIsNotBelieved(t *testing.T) {
	got, _, err := common(t.Context(), sim.Config{Nodes: 4, Faulty: []int{0}, Adversary: func(r *sim.Round) {
		if r.Number() < 2 {
			r.Send(0, 3, []byte("fake"))
		}
	}}, 1, func(g Group, _ *sim.Node) []byte {
		return g.Items(link.Symbols, nodes.Of(0), func(int) int { return 4 }, []byte("real"))[0]
	})
	if err != nil || string(got) != "real" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestTooManySilentNodesIsAnError(t *testing.T) {
	err := checkBroadcasts(t.Context(), sim.Config{Nodes: 4, Faulty: []int{1, 2}, Adversary: sim.Silence}, 1, nodes.Below(4))
	if !errors.Is(err, protocol.ErrTooManyFaults) {
		t.Errorf("got %v", err)
	}
}

func FuzzFrames(f *testing.F) {
	for seed := range 20 {
		f.Add(uint8(seed), simtest.Value(100+seed))
	}
	f.Fuzz(func(t *testing.T, choice uint8, tape []byte) {
		n := 4 + int(choice)%5
		cfg := sim.Config{Nodes: n, Faulty: []int{int(choice>>4) % 4, 4}[:tolerated(n)], Adversary: simtest.Tape(tape)}
		if err := checkBroadcasts(t.Context(), cfg, tolerated(n), nodes.Below(n)); err != nil {
			t.Error(err)
		}
	})
}
