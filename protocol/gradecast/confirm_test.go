package gradecast

import (
	"bytes"
	"testing"

	"github.com/evariste/evariste/protocol/sim"
)

// Nodes 0 to 2 decide an iteration before 3 and 4. The two faulty nodes copy node 0's confirmation
// to some nodes only, so those have a quorum at once, and the others must wait for 3 and 4.
func TestFaultyNodesThatConfirmToSomeDelayNoCall(t *testing.T) {
	const firstConfirmations = 2 * iteration // rounds count from 0
	scheme := scheming(2, 1, func(round, _, to, k int) []byte {
		switch {
		case k == 6:
			return []byte("8")
		case round < iteration:
			return tell("111....", to)
		}
		return nil
	})
	for favoured := range 1 << 5 {
		net := sim.Config{Nodes: 7, Faulty: []int{5, 6}, Adversary: func(r *sim.Round) {
			if r.Number() < firstConfirmations {
				scheme(r)
				return
			}
			sim.Silence(r)
			for to := range 5 {
				if r.Number() == firstConfirmations && favoured>>to&1 == 1 {
					r.Send(5, to, bytes.Clone(r.Frame(0, 1)))
					r.Send(6, to, bytes.Clone(r.Frame(0, 1)))
				}
			}
		}}
		inputs := letters("1111200")
		_, err := checkAgree(t.Context(), net, Config{Faults: 2, ValueSize: 1}, inputs, inputs)
		if err != nil {
			t.Fatalf("two calls, favouring %05b: %v", favoured, err)
		}
		results, err := checkAgree(t.Context(), net, Config{Faults: 2, ValueSize: 1, StopEarly: true}, inputs)
		if err != nil {
			t.Fatalf("stopping early, favouring %05b: %v", favoured, err)
		}
		for i := range 5 {
			want := firstConfirmations + 1 + iteration
			if i < 3 && favoured>>i&1 == 1 {
				want -= iteration
			}
			if results[i].Rounds != want {
				t.Errorf("favouring %05b: node %d took %d rounds, want %d", favoured, i, results[i].Rounds, want)
			}
		}
	}
}
