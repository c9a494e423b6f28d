package sim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/evariste/evariste/protocol/sim"
)

// A protocol that is not safe: each node takes node 0's word.
func Example() {
	cfg := sim.Config{Nodes: 4, Faulty: []int{0}, Adversary: func(r *sim.Round) {
		r.Send(0, 3, []byte("retreat"))
	}}
	report, err := sim.Run(context.Background(), cfg, func(ctx context.Context, node *sim.Node) (string, error) {
		out := make([][]byte, node.Size())
		for to := range out {
			out[to] = []byte("attack")
		}
		in, err := node.Exchange(ctx, out)
		if err != nil {
			return "", err
		}
		return string(in[0]), nil
	})
	if err != nil {
		log.Fatal(err)
	}
	for i, node := range report.Nodes {
		if !node.Faulty {
			fmt.Println(i, node.Value)
		}
	}
	// Output:
	// 1 attack
	// 2 attack
	// 3 retreat
}
