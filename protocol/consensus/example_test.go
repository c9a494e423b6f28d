package consensus_test

import (
	"context"
	"fmt"
	"log"

	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/sim"
)

func ExampleAgree() {
	network := sim.Config{Nodes: 4, Faulty: []int{1}, Adversary: sim.Confess}
	report, err := sim.Run(context.Background(), network, func(ctx context.Context, node *sim.Node) (consensus.Result, error) {
		return consensus.Agree(ctx, node, consensus.Config{MaxSize: 1 << 20}, []byte("block 1047"))
	})
	if err != nil {
		log.Fatal(err)
	}
	result := report.Nodes[3].Value
	fmt.Printf("%q, isolated %v\n", result.Value, result.Isolated)
	// Output: "block 1047", isolated [1]
}

// The liar is found in the first instance, and costs nothing in the second.
func ExampleSession() {
	network := sim.Config{Nodes: 4, Faulty: []int{1}, Adversary: sim.OneEdge}
	_, err := sim.Run(context.Background(), network, func(ctx context.Context, node *sim.Node) (struct{}, error) {
		session, err := consensus.NewSession(node, consensus.Config{})
		for block := 0; block < 2 && err == nil; block++ {
			var result consensus.Result
			if result, err = session.Agree(ctx, fmt.Append(nil, "block ", block)); node.Self() == 0 {
				fmt.Printf("%s: %d diagnoses\n", result.Value, result.Diagnoses)
			}
		}
		return struct{}{}, err
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// block 0: 2 diagnoses
	// block 1: 0 diagnoses
}
