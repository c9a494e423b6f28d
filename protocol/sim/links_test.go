package sim_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/protocol/sim"
)

// listen has each node send all the next letter in each round. It returns what each heard from
// each, with a dot for nothing.
func listen(t *testing.T, cfg sim.Config, rounds int) (heard [][]string) {
	report, err := sim.Run(t.Context(), cfg, func(ctx context.Context, node *sim.Node) ([]string, error) {
		from, letter := make([]string, node.Size()), []byte{0}
		for round := range rounds {
			letter[0] = 'a' + byte(round)
			in, err := node.Exchange(ctx, slices.Repeat([][]byte{letter}, node.Size()))
			if err != nil {
				return nil, err
			}
			for j, frame := range in {
				from[j] += (string(frame) + ".")[:1]
			}
		}
		return slices.Delete(from, node.Self(), node.Self()+1), nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, node := range report.Nodes {
		heard = append(heard, node.Value)
	}
	return heard
}

func TestFramesBetweenCorrectNodesAreLostAndDelayed(t *testing.T) {
	heard := listen(t, sim.Config{Nodes: 3, Adversary: sim.Cut(1, 2, 3, func(r *sim.Round) {
		if r.Number() == 1 {
			r.Lose(0, 1)
			r.Delay(0, 2, 2)
			r.Delay(1, 0, 0)
		}
	})}, 5)
	want := [][]string{{"abcde", "abcde"}, {"a.cde", "abc.."}, {"a.cbe", "abc.."}}
	if !slices.EqualFunc(heard, want, slices.Equal) {
		t.Errorf("got %q", heard)
	}
}

func TestUnreliableLosesAndDelaysByItsSeed(t *testing.T) {
	lost, late := 0, 0
	for seed := range uint64(100) {
		cfg := sim.Config{Nodes: 4, Adversary: sim.Unreliable(nil), Seed: seed}
		links := slices.Concat(listen(t, cfg, 20)...)
		if again := slices.Concat(listen(t, cfg, 20)...); !slices.Equal(links, again) {
			t.Fatalf("seed %d gave %q, and then %q", seed, links, again)
		}
		for _, letters := range links {
			lost += strings.Count(letters, ".")
			for round, letter := range letters {
				if letter != '.' && int(letter-'a') < round {
					late++
				}
			}
		}
	}
	if lost < 100 || late < 100 {
		t.Errorf("%d frames were lost, and %d late", lost, late)
	}
}
