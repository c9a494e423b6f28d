package broadcast_test

import (
	"context"
	"fmt"
	"log"

	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/sim"
)

func ExampleRun() {
	network := sim.Config{Nodes: 4, Faulty: []int{2}, Adversary: sim.Garbage}
	report, err := sim.Run(context.Background(), network, func(ctx context.Context, node *sim.Node) (broadcast.Result, error) {
		var value []byte
		if node.Self() == 0 {
			value = []byte("firmware 2.1")
		}
		return broadcast.Run(ctx, node, broadcast.Config{MaxSize: 1 << 20}, 0, value)
	})
	if err != nil {
		log.Fatal(err)
	}
	result := report.Nodes[3].Value
	fmt.Printf("%q, isolated %v\n", result.Value, result.Isolated)
	// Output: "firmware 2.1", isolated [2]
}
