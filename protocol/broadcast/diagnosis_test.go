package broadcast_test

import (
	"context"
	"errors"
	"testing"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
)

// Peer 3 accuses the source, lies about the packet that it works out, and raises an alarm about that.
func TestAnAlarmDoesNotExcuseAWrongDerivedPacket(t *testing.T) {
	results := play(t, 4, broadcast.Config{}, scripts{3: func(step link.Step, to int, frame []byte) []byte {
		switch {
		case step.Kind == link.Alarm:
			frame[0] = 1
		case step.Graph.Lost(3) > 0:
			return misleads(true, 1, 2)(step, to, frame)
		case step.Kind == link.Report:
			nodes.Of(0).Append(frame[:0], 4)
		}
		return frame
	}}, 1)
	simtest.Expect(t, results[0], value, "2 diagnoses, isolated [3], disputes []")
}

func TestOneDiagnosisFindsEveryWrongHash(t *testing.T) {
	liar := func(step link.Step, to int, frame []byte) []byte {
		if step.Kind == link.Tags && to == 3 {
			return simtest.Spoil(frame, -1)
		}
		return frame
	}
	results := play(t, 7, broadcast.Config{Randomized: true}, scripts{1: liar, 2: liar}, 1)
	simtest.Expect(t, results[0], value, "1 diagnoses, isolated [], disputes [[1 3] [2 3]]")
}

// The source spoils a byte near the end of a window whose hashes nearly fill a frame, or take two.
func TestAFaultAmongAFrameOfHashes(t *testing.T) {
	const inFrame = protocol.MaxFrame/gf.HashSize - 1
	liars := scripts{0: func(step link.Step, to int, frame []byte) []byte {
		if step.Kind == link.Packets && to == 1 {
			return simtest.Spoil(frame, -5)
		}
		return frame
	}}
	for generation, inWindow := range map[int]int{1: inFrame - 1, 2: inFrame + 10} {
		long, cfg := simtest.Value(4*inWindow*generation), broadcast.Config{Randomized: true, Generation: generation}
		report, err := sim.Run(t.Context(), sim.Config{Nodes: 4, Faulty: []int{0}}, func(ctx context.Context, node *sim.Node) (protocol.Result, error) {
			return broadcast.Run(ctx, simtest.Scripted(node, liars[node.Self()]), cfg, 0, long)
		})
		if err := errors.Join(err, report.Nodes[1].Err); err != nil {
			t.Fatal(err)
		}
		simtest.Expect(t, report.Nodes[1].Value, long, "1 diagnoses, isolated [], disputes [[0 1]]")
	}
}
