package protocol_test

import (
	"context"
	"fmt"
	"log"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/sim"
)

// A counted is a Network that counts its rounds, and leaves the rest to another.
type counted struct {
	protocol.Network
	rounds int
}

func (c *counted) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	c.rounds++
	return c.Network.Exchange(ctx, out)
}

// A protocol runs on any Network, and calls can follow one another on it.
func ExampleNetwork() {
	report, err := sim.Run(context.Background(), sim.Config{Nodes: 4}, func(ctx context.Context, node *sim.Node) (string, error) {
		net, rounds, decided := &counted{Network: node}, 0, ""
		for _, value := range []string{"first, ", "second"} {
			result, err := consensus.Agree(ctx, net, consensus.Config{}, []byte(value))
			if err != nil {
				return "", err
			}
			rounds, decided = rounds+result.Rounds, decided+string(result.Value)
		}
		return fmt.Sprintf("%s; every round counted: %v", decided, rounds == net.rounds), nil
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Nodes[0].Value)
	// Output: first, second; every round counted: true
}
