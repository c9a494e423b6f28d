package protocol_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/accurate"
	"github.com/evariste/evariste/protocol/gradecast"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/weighted"
)

// Nodes of different builds have to understand each other. A change here needs a new protocol.Version.

// transcript plays an adversary among 8 nodes, and digests the frames, or only their lengths.
func transcript(a sim.Adversary, contents bool) (sim.Config, func() string) {
	digest := sha256.New()
	return sim.Config{Nodes: 8, Faulty: []int{1, 2}, Adversary: func(r *sim.Round) {
		a(r)
		for i := range 64 {
			frame := r.Frame(i/8, i%8)
			if fmt.Fprintln(digest, len(frame)); contents {
				digest.Write(frame)
			}
		}
	}}, func() string { return fmt.Sprintf("%.8x, version %d", digest.Sum(nil), protocol.Version) }
}

func TestTheFramesOfTheLongProtocols(t *testing.T) {
	eachForm(t, func(t *testing.T, f form) {
		for i, ctx := range withAndWithoutConfirming(t) {
			net, digest := transcript(sim.OneEdge, f.name != "randomized") // whose keys differ
			_, _, err := simtest.Correct(ctx, net, func(ctx context.Context, node *sim.Node) (protocol.Result, error) {
				return f.call(ctx, node, settings{}, simtest.Value(50_000))
			})
			want := map[string][2]string{
				"consensus": {"c03d80338a5d957c", "f14edf5dc9f3260d"}, "2010": {"573d7b1cba7e96bd", "6ca23f54dee5073d"},
				"broadcast": {"ae4b470e06082e3e", "8e08114040165c3e"}, "randomized": {"5bab2240eb6f5cb2", "34bce8362e784e48"},
			}[f.name][i]
			if err != nil || digest() != want+", version 2" {
				t.Errorf("got %s, want %s (error %v)", digest(), want, err)
			}
		}
	})
}

func withAndWithoutConfirming(t *testing.T) [2]context.Context {
	return [2]context.Context{t.Context(), protocol.WithoutConfirming(t.Context())}
}

func TestTheFramesOfTheShortProtocols(t *testing.T) {
	for i, ctx := range withAndWithoutConfirming(t) {
		got, err := shortTranscript(ctx)
		if want := [2]string{"3ec2e673d237575b", "eb10adee65251be0"}[i]; err != nil || got != want+", version 2" {
			t.Errorf("got %s, want %s (error %v)", got, want, err)
		}
	}
}

func shortTranscript(ctx context.Context) (string, error) {
	net, digest := transcript(sim.Silence, true)
	_, _, err := simtest.Correct(ctx, net, func(ctx context.Context, node *sim.Node) (bool, error) {
		var errs [7]error
		self, weights := node.Self(), weighted.Config{Weights: []uint64{3, 1, 2, 3, 4, 0, 3, 3}}
		_, errs[0] = weighted.Queen(ctx, node, weights, self%2 == 0)
		king, _ := weighted.NewKingSession(node, weights)
		_, errs[1] = king.Agree(ctx, self%2 == 0)
		_, errs[2] = king.UpdateWeights(ctx)
		learner, _ := accurate.NewSession(node, accurate.Config{})
		_, errs[3] = learner.Decide(ctx, self > 4)
		_, errs[4] = gradecast.One(ctx, node, gradecast.Config{ValueSize: 3}, 0, []byte("one"))
		_, errs[5] = gradecast.Agree(ctx, node, gradecast.Config{ValueSize: 2}, []byte{byte(self / 4), 9})
		_, errs[6] = gradecast.Approximate(ctx, node, gradecast.ApproximateConfig{}, float64(self)/7)
		return true, errors.Join(errs[:]...)
	})
	return digest(), err
}
