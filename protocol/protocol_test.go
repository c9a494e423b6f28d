package protocol_test

// These tests hold consensus and broadcast to what they both promise.

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"log/slog"
	"math"
	"strings"
	"testing"

	"github.com/evariste/evariste/internal/testenv"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
)

type settings struct {
	faults, maxSize, generation int
	logger                      *slog.Logger
}

type caller func(ctx context.Context, value []byte) (protocol.Result, error)

// A form is a protocol in one of its forms. Node 0 is the source of a broadcast.
type form struct {
	name    string
	start   func(protocol.Network, settings) (caller, error)
	formula func(n, length int) (protocol.Formula, error)
}

func consensusForm(name string, cfg consensus.Config) form {
	return form{name, func(net protocol.Network, s settings) (caller, error) {
		cfg := cfg
		cfg.Faults, cfg.MaxSize, cfg.Generation, cfg.Logger = s.faults, s.maxSize, s.generation, s.logger
		session, err := consensus.NewSession(net, cfg)
		return session.Agree, err
	}, cfg.Formula}
}

func broadcastForm(name string, cfg broadcast.Config) form {
	return form{name, func(net protocol.Network, s settings) (caller, error) {
		cfg := cfg
		cfg.Faults, cfg.MaxSize, cfg.Generation, cfg.Logger = s.faults, s.maxSize, s.generation, s.logger
		session, err := broadcast.NewSession(net, cfg)
		return func(ctx context.Context, value []byte) (protocol.Result, error) { return session.Run(ctx, 0, value) }, err
	}, cfg.Formula}
}

func eachForm(t *testing.T, test func(*testing.T, form)) {
	for _, f := range []form{
		consensusForm("consensus", consensus.Config{}), consensusForm("2010", consensus.Config{Variant2010: true}),
		broadcastForm("broadcast", broadcast.Config{}), broadcastForm("randomized", broadcast.Config{Randomized: true}),
	} {
		t.Run(f.name, func(t *testing.T) { test(t, f) })
	}
}

func (f form) call(ctx context.Context, net protocol.Network, s settings, value []byte) (protocol.Result, error) {
	call, err := f.start(net, s)
	if err != nil {
		return protocol.Result{}, err
	}
	return call(ctx, value)
}

// decide gives every node the value, checks that they decide it, and returns the bytes sent too.
func (f form) decide(t *testing.T, net sim.Config, s settings, value []byte) (protocol.Result, int64) {
	t.Helper()
	report, err := sim.Run(t.Context(), net, func(ctx context.Context, node *sim.Node) ([]protocol.Result, error) {
		result, err := f.call(ctx, node, s, value)
		return []protocol.Result{result}, err
	})
	results, checkErr := simtest.Agreed(report, (net.Nodes-1)/3)
	if err := errors.Join(err, checkErr); err != nil {
		t.Fatal(err)
	}
	if !results[0].Decided || !bytes.Equal(results[0].Value, value) {
		t.Fatalf("n=%d, %d bytes: got %s", net.Nodes, len(value), simtest.Describe(results[0]))
	}
	return results[0], report.Bytes
}

func TestEveryNetworkSize(t *testing.T) {
	sizes := []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 17, 63, 64, 65, 128}
	if testing.Short() {
		sizes = sizes[:10]
	}
	eachForm(t, func(t *testing.T, f form) {
		for _, n := range sizes {
			net := sim.Config{Nodes: n, Adversary: sim.Silence}
			for i := range (n - 1) / 3 {
				net.Faulty = append(net.Faulty, 1+3*i)
			}
			isBroadcast := f.name == "broadcast" || f.name == "randomized"
			if isBroadcast && n == protocol.MaxNodes && !simtest.Thorough() {
				net.Faulty = nil // a diagnosis takes seconds at this size
			}
			f.decide(t, net, settings{}, simtest.Value(1000))
			f.decide(t, sim.Config{Nodes: min(n, 17)}, settings{}, nil)
		}
	})
}

func TestRoundsDoNotGrowWithGenerations(t *testing.T) {
	eachForm(t, func(t *testing.T, f form) {
		net := sim.Config{Nodes: 7}
		few, _ := f.decide(t, net, settings{generation: 500}, simtest.Value(8<<10))
		many, _ := f.decide(t, net, settings{generation: 1}, simtest.Value(1<<20))
		if many.Rounds != few.Rounds {
			t.Errorf("%d rounds, and %d with many generations", few.Rounds, many.Rounds)
		}
	})
}

func TestADiagnosisHasTheSizeOfAGeneration(t *testing.T) {
	eachForm(t, func(t *testing.T, f form) {
		echoed := func(length int) (longest int) {
			_, err := sim.Run(t.Context(), sim.Config{Nodes: 4, Faulty: []int{3}, Adversary: sim.FalseAlarm},
				func(ctx context.Context, node *sim.Node) (protocol.Result, error) {
					return f.call(ctx, simtest.Scripted(node, func(step link.Step, _ int, frame []byte) []byte {
						if step.Kind == link.Echo {
							longest = max(longest, len(frame))
						}
						return frame
					}), settings{generation: 600}, simtest.Value(length))
				})
			if err != nil {
				t.Fatal(err)
			}
			return longest
		}
		if short, long := echoed(600), echoed(600_000); short != long || short < 600 {
			t.Errorf("a diagnosis has %d bytes in a value of one generation, and %d in one of a thousand", short, long)
		}
	})
}

func TestCostAtTheLeadingTerm(t *testing.T) {
	if testing.Short() {
		t.Skip("long values")
	}
	value := simtest.Value(4 << 20)
	eachForm(t, func(t *testing.T, f form) {
		for i, n := range []int{4, 7} {
			formula, err := f.formula(n, len(value))
			want := map[string][]float64{"consensus": {6, 14}, "2010": {6.5, 46.0 / 3}, "broadcast": {4, 8.4}, "randomized": {3, 6}}[f.name][i]
			if err != nil || formula.PerByte != want {
				t.Fatalf("n=%d: %+v, %v", n, formula, err)
			}
			faults, leading := (n-1)/3, want*float64(len(value))
			_, calm := f.decide(t, sim.Config{Nodes: n}, settings{}, value)
			result, worst := f.decide(t, sim.Config{Nodes: n, Faulty: []int{1, 2}[:faults], Adversary: sim.OneEdge}, settings{}, value)
			if float64(calm) > 1.01*leading || float64(worst) > min(1.5*leading, formula.Bound) {
				t.Errorf("n=%d: %.3f and %.3f times the leading term", n, float64(calm)/leading, float64(worst)/leading)
			}
			// Each faulty node can lose t edges. One more isolates it, and that the others.
			if result.Diagnoses != faults*faults+1 || len(result.Isolated) != faults {
				t.Errorf("n=%d: %s", n, simtest.Describe(result))
			}
		}
	})
}

// Every symbol takes several frames, and is wrong only in a late one.
func TestValuesLongerThanAFrame(t *testing.T) {
	if testing.Short() {
		t.Skip("long values")
	}
	value := simtest.Value(13*protocol.MaxFrame + 12345)
	eachForm(t, func(t *testing.T, f form) {
		long := 0
		result, _ := f.decide(t, sim.Config{Nodes: 4, Faulty: []int{0}, Adversary: func(r *sim.Round) {
			if frame := r.Frame(0, 3); len(frame) > 100_000 {
				if long++; long == 4 {
					r.Send(0, 3, simtest.Spoil(bytes.Clone(frame), -70))
				}
			}
		}}, settings{}, value)
		simtest.Expect(t, result, value, "1 diagnoses, isolated [], disputes [[0 3]]")
	})
}

// Node 0's input differs only at the end, so the others' symbols match it for a frame.
func TestAnInputThatDiffersLate(t *testing.T) {
	if testing.Short() {
		t.Skip("long values")
	}
	value := simtest.Value(3 * protocol.MaxFrame)
	report, err := sim.Run(t.Context(), sim.Config{Nodes: 4}, func(ctx context.Context, node *sim.Node) (protocol.Result, error) {
		if node.Self() == 0 {
			return consensus.Agree(ctx, node, consensus.Config{}, simtest.Spoil(bytes.Clone(value), -1))
		}
		return consensus.Agree(ctx, node, consensus.Config{}, value)
	})
	if err != nil {
		t.Fatal(err)
	}
	simtest.Expect(t, report.Nodes[0].Value, value, "0 diagnoses, isolated [], disputes []")
}

func TestTheLargestGeneration(t *testing.T) {
	if testing.Short() {
		t.Skip("long values")
	}
	eachForm(t, func(t *testing.T, f form) {
		net := sim.Config{Nodes: 4, Faulty: []int{1}, Adversary: sim.OneEdge}
		if result, _ := f.decide(t, net, settings{generation: math.MaxInt}, simtest.Value(5<<20)); result.Diagnoses != 2 {
			t.Errorf("got %s", simtest.Describe(result))
		}
	})
}

// Node 3 has another input, so in a consensus it holds every symbol, and decodes.
func TestMemory(t *testing.T) {
	testenv.SkipUnderRace(t)
	value := simtest.Value(2 << 20)
	other := simtest.Value(len(value) + 1)[1:]
	eachForm(t, func(t *testing.T, f form) {
		report, err := sim.Run(t.Context(), sim.Config{Nodes: 4}, func(ctx context.Context, node *sim.Node) (uint64, error) {
			meter := simtest.Meter(node)
			result, err := f.call(ctx, meter, settings{}, [][]byte{value, value, value, other}[node.Self()])
			if !bytes.Equal(result.Value, value) {
				err = errors.Join(err, errors.New("wrong value"))
			}
			return meter.Allocated(), err
		})
		for i, node := range report.Nodes {
			if times := 1 + float64(node.Value)/float64(len(value)); err != nil || node.Err != nil || times > 5 {
				t.Errorf("node %d holds %.2f times the value, its input included (errors %v, %v)", i, times, err, node.Err)
			}
		}
	})
}

func TestTheResultIsACopy(t *testing.T) {
	eachForm(t, func(t *testing.T, f form) {
		room := bytes.Repeat([]byte{7}, 20)
		result, _ := f.decide(t, sim.Config{Nodes: 4}, settings{}, room[:11])
		if clear(result.Value); !bytes.Equal(room, bytes.Repeat([]byte{7}, 20)) {
			t.Errorf("the input is now %v", room)
		}
	})
}

// A node is cancelled at each point where it looks, in a run with diagnoses. It must stop
// there, and its session must stay stopped.
func TestCancellingAnywhere(t *testing.T) {
	value := simtest.Value(100)
	eachForm(t, func(t *testing.T, f form) {
		for looks, finished := 0, false; !finished; looks++ {
			net := sim.Config{Nodes: 4, Faulty: []int{1}, Adversary: sim.OneEdge}
			report, err := sim.Run(t.Context(), net, func(ctx context.Context, node *sim.Node) (protocol.Result, error) {
				call, err := f.start(node, settings{generation: 48})
				if err != nil || node.Self() != 2+looks%2 {
					return call(ctx, value)
				}
				result, err := call(simtest.Countdown(ctx, looks/2), value)
				if finished = err == nil; !finished && looks/2 > 0 {
					if _, again := call(ctx, value); !errors.Is(again, context.Canceled) {
						t.Errorf("after %d looks, the next call got %v", looks/2, again)
					}
				}
				return result, err
			})
			if got := report.Nodes[2+looks%2]; err != nil || !finished && (!errors.Is(got.Err, context.Canceled) || got.Value.Decided) {
				t.Fatalf("after %d looks: %v, %v", looks/2, got.Err, err)
			}
			if finished && looks < 100 {
				t.Fatalf("a whole run looks at its context %d times", looks/2)
			}
		}
	})
}

// A fake is a network that does whatever it is told to.
type fake struct {
	self, size int
	in         [][]byte
	err        error
}

func (f fake) Self() int                                            { return f.self }
func (f fake) Size() int                                            { return f.size }
func (f fake) Exchange(context.Context, [][]byte) ([][]byte, error) { return f.in, f.err }

func TestErrorsNameTheCause(t *testing.T) {
	down := errors.New("cable cut")
	eachForm(t, func(t *testing.T, f form) {
		for _, c := range []struct {
			net  protocol.Network
			s    settings
			is   error
			says string
		}{
			{nil, settings{}, protocol.ErrConfig, "nil"},
			{fake{size: 0}, settings{}, protocol.ErrConfig, "0 nodes"},
			{fake{size: 129}, settings{}, protocol.ErrConfig, "129 nodes"},
			{fake{self: 4, size: 4}, settings{}, protocol.ErrConfig, "node 4 of 4"},
			{fake{size: 6}, settings{faults: 2}, protocol.ErrConfig, "6 nodes tolerate at most 1"},
			{fake{size: 4}, settings{faults: -1}, protocol.ErrConfig, "-1 faults"},
			{fake{size: 4}, settings{maxSize: protocol.MaxValue + 1}, protocol.ErrConfig, "maximum size"},
			{fake{size: 4}, settings{generation: -1}, protocol.ErrConfig, "generation"},
			{fake{size: 4}, settings{maxSize: 4}, protocol.ErrTooLarge, "5 bytes, and the maximum is 4"},
			{fake{size: 4, in: make([][]byte, 3)}, settings{}, protocol.ErrConfig, "3 frames for 4 nodes"},
			{fake{size: 4, in: make([][]byte, 4)}, settings{}, protocol.ErrTooManyFaults, "[1 2 3] are silent"},
			{fake{size: 4, err: down}, settings{}, down, "round 1"},
		} {
			if result, err := f.call(t.Context(), c.net, c.s, []byte("value")); !errors.Is(err, c.is) || !strings.Contains(err.Error(), c.says) || result.Decided {
				t.Errorf("got %v, want %v with %q", err, c.is, c.says)
			}
		}
	})
	for _, source := range []int{-1, 4} {
		if _, err := broadcast.Run(t.Context(), fake{size: 4}, broadcast.Config{}, source, nil); !errors.Is(err, protocol.ErrConfig) {
			t.Errorf("source %d: %v", source, err)
		}
	}
	if _, err := consensus.Agree(t.Context(), fake{size: 4}, consensus.Config{Quorum: 2, Variant2010: true}, nil); !errors.Is(err, protocol.ErrConfig) {
		t.Errorf("the 2010 variant with a small quorum: %v", err)
	}
}

func TestALengthOverTheMaximumIsNotBelieved(t *testing.T) {
	eachForm(t, func(t *testing.T, f form) {
		report, err := sim.Run(protocol.WithoutConfirming(t.Context()), sim.Config{Nodes: 4}, func(ctx context.Context, node *sim.Node) (protocol.Result, error) {
			if node.Self() == 3 {
				return f.call(ctx, node, settings{maxSize: 10}, nil)
			}
			return f.call(ctx, node, settings{}, simtest.Value(11))
		})
		if got := report.Nodes[3]; err != nil || got.Err != nil || got.Value.Decided {
			t.Errorf("got %s (errors %v, %v)", simtest.Describe(got.Value), got.Err, err)
		}
	})
}

func TestAnAlarmAboutNoGenerationIsAboutTheLast(t *testing.T) {
	value := simtest.Value(120)
	eachForm(t, func(t *testing.T, f form) {
		for _, named := range []uint32{10, 11, math.MaxUint32} {
			report, err := sim.Run(t.Context(), sim.Config{Nodes: 4, Faulty: []int{3}, Adversary: sim.FalseAlarm},
				func(ctx context.Context, node *sim.Node) (protocol.Result, error) {
					return f.call(ctx, simtest.Scripted(node, func(step link.Step, _ int, frame []byte) []byte {
						if step.Kind == link.Generation && node.Self() == 3 {
							return binary.LittleEndian.AppendUint32(nil, named)
						}
						return frame
					}), settings{generation: 12}, value)
				})
			if err != nil {
				t.Fatal(err)
			}
			simtest.Expect(t, report.Nodes[0].Value, value, "1 diagnoses, isolated [3], disputes []")
		}
	})
}

func TestLogger(t *testing.T) {
	eachForm(t, func(t *testing.T, f form) {
		var log bytes.Buffer
		s := settings{logger: slog.New(slog.NewTextHandler(&log, nil))}
		if f.decide(t, sim.Config{Nodes: 4}, s, simtest.Value(50)); log.Len() != 0 {
			t.Errorf("a quiet run logged %q", &log)
		}
		f.decide(t, sim.Config{Nodes: 4, Faulty: []int{3}, Adversary: sim.FalseAlarm}, s, simtest.Value(50))
		if want := `level=WARN msg="diagnosed a fault" node=2 generation=0 alarmed=[3] isolated=[3]`; !strings.Contains(log.String(), want) {
			t.Errorf("got %q", &log)
		}
	})
}
