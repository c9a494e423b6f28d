package weighted_test

import (
	"context"
	"fmt"
	"log"

	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/weighted"
)

// Two trusted servers agree, though all three of the other nodes lie.
func ExampleKing() {
	cfg := weighted.Config{Weights: []uint64{4, 4, 1, 1, 1}}
	network := sim.Config{Nodes: 5, Faulty: []int{2, 3, 4}, Adversary: sim.Equivocate}
	report, err := sim.Run(context.Background(), network, func(ctx context.Context, node *sim.Node) (bool, error) {
		return weighted.King(ctx, node, cfg, node.Self() < 2)
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Nodes[0].Value, report.Nodes[1].Value, "in", report.Rounds, "rounds")
	// Output: true true in 4 rounds
}

func ExampleConfig_KingFailureChance() {
	chances := []float64{0.01, 0.01, 0.3, 0.3, 0.3}
	for _, weights := range [][]uint64{{1, 1, 1, 1, 1}, {4, 4, 1, 1, 1}} {
		chance, err := weighted.Config{Weights: weights}.KingFailureChance(chances)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v fails with probability %.3f\n", weights, chance)
	}
	// Output:
	// [1 1 1 1 1] fails with probability 0.225
	// [4 4 1 1 1] fails with probability 0.020
}
