package gradecast_test

import (
	"context"
	"fmt"
	"log"

	"github.com/evariste/evariste/protocol/gradecast"
	"github.com/evariste/evariste/protocol/sim"
)

func ExampleAll() {
	network := sim.Config{Nodes: 4, Faulty: []int{2}, Adversary: sim.Silence}
	report, err := sim.Run(context.Background(), network, func(ctx context.Context, node *sim.Node) ([]gradecast.Graded, error) {
		return gradecast.All(ctx, node, gradecast.Config{ValueSize: 2}, fmt.Append(nil, "v", node.Self()))
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, g := range report.Nodes[0].Value {
		fmt.Printf("%q, grade %d\n", g.Value, g.Grade)
	}
	// Output:
	// "v0", grade 2
	// "v1", grade 2
	// "", grade 0
	// "v3", grade 2
}

func ExampleAgree() {
	report, err := sim.Run(context.Background(), sim.Config{Nodes: 13}, func(ctx context.Context, node *sim.Node) (gradecast.Result, error) {
		return gradecast.Agree(ctx, node, gradecast.Config{ValueSize: 6}, []byte("commit"))
	})
	if err != nil {
		log.Fatal(err)
	}
	result := report.Nodes[0].Value
	fmt.Printf("%s, decided after %d of %d rounds\n", result.Value, 3*result.Iterations, result.Rounds)
	// Output: commit, decided after 3 of 16 rounds
}

// One thermometer is far off, and does not pull the result out of the others' range.
func ExampleApproximate() {
	readings := []float64{20.5, 21, 900, 20}
	report, err := sim.Run(context.Background(), sim.Config{Nodes: 4}, func(ctx context.Context, node *sim.Node) (gradecast.Approximation, error) {
		return gradecast.Approximate(ctx, node, gradecast.ApproximateConfig{Epsilon: 0.1}, readings[node.Self()])
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Nodes[0].Value.Value)
	// Output: 20.75
}
