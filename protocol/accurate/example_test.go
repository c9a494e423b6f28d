package accurate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/evariste/evariste/protocol/accurate"
	"github.com/evariste/evariste/protocol/sim"
)

// Only node 0 has a sensor that works. The group learns to follow it.
func ExampleSession() {
	report, err := sim.Run(context.Background(), sim.Config{Nodes: 4}, func(ctx context.Context, node *sim.Node) (right []bool, _ error) {
		session, err := accurate.NewSession(node, accurate.Config{Epsilon: 0.5})
		for day := 0; day < 5 && err == nil; day++ {
			rain := day%2 == 0
			var decision accurate.Decision
			if decision, err = session.Decide(ctx, rain == (node.Self() == 0)); err == nil {
				right, err = append(right, decision.Value == rain), session.Feedback(rain)
			}
		}
		return right, err
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Nodes[3].Value)
	// Output: [false false true true true]
}
