package protocol_test

// The time that a round needs must depend on neither the value's length nor what a faulty source announces.

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/mesh"
	"github.com/evariste/evariste/protocol/sim"
)

// A slowConn takes as long over a write as its share of a 40 Mbit/s uplink to three peers does.
type slowConn struct{ net.Conn }

func (c slowConn) Write(b []byte) (int, error) {
	time.Sleep(time.Duration(len(b)) * 3 * 8 * time.Second / 40e6)
	return c.Conn.Write(b)
}

// An announcer is a source that claims the longest value, and exits before the first packet.
type announcer struct{ protocol.Network }

func (a announcer) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	link.Lying(ctx)
	switch link.StepOf(ctx).Kind {
	case link.Length:
		claim := binary.LittleEndian.AppendUint32(nil, protocol.MaxValue+1)
		out = [][]byte{nil, claim, claim, claim}
	case link.Packets:
		return nil, io.EOF
	default:
	}
	return a.Network.Exchange(ctx, out)
}

func TestASourceThatAnnouncesAGiBAndExitsGivesNoValue(t *testing.T) {
	if testing.Short() {
		t.Skip("long values")
	}
	// Otherwise the collector waits for gigabytes more, and later tests spend their time on fresh pages.
	t.Cleanup(runtime.GC)
	for _, cfg := range []broadcast.Config{{}, {Randomized: true}} {
		synctest.Test(t, func(t *testing.T) {
			var ends [4][4]net.Conn
			for i := range ends {
				for j := range i {
					ends[i][j], ends[j][i] = net.Pipe()
				}
			}
			node := func(self int) error {
				m, err := mesh.Join(t.Context(), mesh.Config{Self: self, Nodes: 4, Hop: 100 * time.Millisecond},
					func(_ context.Context, peer int) (net.Conn, error) { return slowConn{ends[self][peer]}, nil })
				if err != nil {
					return err
				}
				defer m.Close()
				if self == 0 {
					_, _ = broadcast.Run(t.Context(), announcer{m}, cfg, 0, nil) // it is meant to fail
					return nil
				}
				result, err := broadcast.Run(t.Context(), m, cfg, 0, nil)
				if err == nil && (result.Decided || result.Diagnoses != 1 || result.Bytes > 1<<20) {
					err = fmt.Errorf("it sent %d bytes, and got %s", result.Bytes, simtest.Describe(result))
				}
				return err
			}
			var running sync.WaitGroup
			for self := range ends {
				running.Go(func() {
					if err := node(self); err != nil {
						t.Errorf("%+v: node %d: %v", cfg, self, err)
					}
				})
			}
			running.Wait()
		})
	}
}

// With a small stint, short values take the path of those over 64 MiB. Node 3's input differs
// only in its last byte, so in a consensus it checks and decodes.
func TestLongPassesAreCutIntoStints(t *testing.T) {
	eachForm(t, func(t *testing.T, f form) {
		defer func(usual int) { link.Stint = usual }(link.Stint)
		link.Stint = 1 << 20
		value := simtest.Value(2*protocol.MaxFrame + 100_000)
		other := simtest.Spoil(append([]byte{}, value...), -1)
		rests, longest := 0, 0
		report, err := sim.Run(t.Context(), sim.Config{Nodes: 4}, func(ctx context.Context, node *sim.Node) ([]protocol.Result, error) {
			watched := simtest.Scripted(node, func(step link.Step, to int, frame []byte) []byte {
				if step.Kind == link.Rest && node.Self() == 1 && to == 0 {
					rests++
				}
				longest = max(longest, len(frame))
				return frame
			})
			result, err := f.call(ctx, watched, settings{generation: 600}, [][]byte{value, value, value, other}[node.Self()])
			return []protocol.Result{result}, err
		})
		results, checkErr := simtest.Agreed(report, 1)
		if err := errors.Join(err, checkErr); err != nil {
			t.Fatal(err)
		}
		simtest.Expect(t, results[0], value, "0 diagnoses, isolated [], disputes []")

		// Each pass has 9 stints. All copy the value and digest it. A consensus also completes the
		// symbols, checks and decodes, and a broadcast goes in windows of a stint.
		passes := map[string]int{"consensus": 5, "2010": 6, "broadcast": 2, "randomized": 2}[f.name]
		if rests != 8*passes || passes == 2 && longest > link.Stint+600 {
			t.Errorf("%d rounds of rest, and a frame of %d bytes", rests, longest)
		}
	})
}

func TestAValueOfOneStintTakesNoMoreRounds(t *testing.T) {
	eachForm(t, func(t *testing.T, f form) {
		defer func(usual int) { link.Stint = usual }(link.Stint)
		value := simtest.Value(1000)
		usual, _ := f.decide(t, sim.Config{Nodes: 4}, settings{generation: 66}, value)
		link.Stint = len(value)
		if full, _ := f.decide(t, sim.Config{Nodes: 4}, settings{generation: 66}, value); full.Rounds != usual.Rounds {
			t.Errorf("%d rounds, and %d for a value far below a stint", full.Rounds, usual.Rounds)
		}
	})
}
