package vector_test

import (
	"context"
	"fmt"
	"log"
	"math/big"

	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/vector"
)

// Four nodes have measured a probability distribution, and one makes something up.
// What they decide is a distribution.
func ExampleAgree() {
	inputs := [][]float64{{0.5, 0.25, 0.25}, {9, 9, 9}, {0.25, 0.5, 0.25}, {0.25, 0.25, 0.5}, {0.375, 0.375, 0.25}}
	network := sim.Config{Nodes: 5, Faulty: []int{1}}
	report, err := sim.Run(context.Background(), network, func(ctx context.Context, node *sim.Node) (vector.Result, error) {
		return vector.Agree(ctx, node, vector.Config{Dimensions: 3}, inputs[node.Self()])
	})
	if err != nil {
		log.Fatal(err)
	}
	result := report.Nodes[0].Value
	fmt.Println(result.Value, result.Nearest)
	// Output: [3/8 3/8 1/4] [0.375 0.375 0.25]
}

func ExampleSafePoint() {
	square := [][]float64{{0, 0}, {1, 0}, {0, 1}, {1, 1}}
	fmt.Println(vector.SafePoint(context.Background(), square, 1))
	// Output: [1/2 1/2] <nil>
}

func ExampleInSafeArea() {
	square := [][]float64{{0, 0}, {1, 0}, {0, 1}, {1, 1}}
	x := []*big.Rat{big.NewRat(1, 3), big.NewRat(1, 2)}
	for t := range 2 {
		fmt.Println(vector.InSafeArea(context.Background(), square, t, x))
	}
	// Output:
	// true <nil>
	// false <nil>
}
