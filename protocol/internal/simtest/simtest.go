// Package simtest has what the protocols' tests share: seeded scenarios, scripted
// liars, and the checks that every run must pass.
package simtest

import (
	"encoding/binary"
	"flag"
	"math/rand/v2"
	"testing"

	"github.com/evariste/evariste/protocol/sim"
)

// A Scenario is one seeded run.
type Scenario struct {
	sim.Config
	Name   string // of the adversary
	T      int
	Random *rand.Rand
}

// Scenarios runs test on so many scenarios for each adversary, as [Runs] counts them.
// Most are small networks at their bound, where the margins are thinnest.
func Scenarios(t *testing.T, runs int, test func(Scenario) error) {
	runs = Runs(runs)
	for name, adversary := range sim.Adversaries() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(runs) {
				s := newScenario(seed, name, adversary)
				if err := test(s); err != nil {
					t.Fatalf("seed %d, n=%d, t=%d, faulty %v: %v", seed, s.Nodes, s.T, s.Faulty, err)
				}
			}
			t.Logf("%d runs", runs)
		})
	}
}

var scale = flag.Int("scale", 1, "multiplies the number of seeded runs; above 1, it adds the slowest cases")

// Runs returns how many seeded runs to make: n times -scale, or half of that with -short.
func Runs(n int) int {
	if testing.Short() {
		n /= 2
	}
	return n * *scale
}

// Thorough reports whether -scale asks for the slowest cases too.
func Thorough() bool { return *scale > 1 }

func newScenario(seed uint64, name string, adversary sim.Adversary) Scenario {
	random := rand.New(rand.NewPCG(seed, 1))
	n := Pick(random, 4, 4, 4, 4, 5, 6, 7, 7, 7, 8, 10, 1+random.IntN(14))
	t := (n - 1) / 3
	if t > 1 && random.IntN(5) == 0 {
		t = 1 + random.IntN(t)
	}
	s := Scenario{sim.Config{Nodes: n, Faults: t, Adversary: adversary, Seed: seed}, name, t, random}
	if name != "adaptive" {
		s.Faulty = random.Perm(n)[:Pick(random, t, t, t, random.IntN(t+1))]
	}
	if random.IntN(2) == 0 && name != "twins" {
		s.Adversary = sim.After(random.IntN(15*t+15), adversary)
	}
	return s
}

// Pick returns one of the choices.
func Pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// Bytes returns so many random bytes.
func Bytes(random *rand.Rand, n int) []byte {
	b := make([]byte, n+7)
	for i := 0; i < n; i += 8 {
		binary.LittleEndian.PutUint64(b[i:], random.Uint64())
	}
	return b[:n:n]
}

// Value returns n bytes that depend only on n.
func Value(n int) []byte { return Bytes(rand.New(rand.NewPCG(uint64(n), 2)), n) }

// Weigh makes the weights random, and picks faulty nodes that have less than 1/share of them,
// and as much as it can. It returns a bound to configure: their weight, or 0.
func Weigh(random *rand.Rand, weights []uint64, share int) (faulty []int, bound uint64) {
	scale, total := Pick[uint64](random, 1, 1, 1<<56), uint64(0)
	for i := range weights {
		weights[i] = Pick[uint64](random, 0, 1, 1, 2, 3, 9) * scale
		if i == 0 {
			weights[i]++
		}
		total += weights[i]
	}
	for _, i := range random.Perm(len(weights)) {
		if bound+weights[i] <= (total-1)/uint64(share) {
			faulty, bound = append(faulty, i), bound+weights[i]
		}
	}
	return faulty, Pick(random, 0, bound)
}
