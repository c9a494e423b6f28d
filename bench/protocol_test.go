package bench

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"sort"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/evariste/evariste/bench/internal/chart"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/sim"
)

// An agreement is a protocol on long values. Node 0 is the source of a broadcast.
type agreement struct {
	run     func(ctx context.Context, net protocol.Network, value []byte) (protocol.Result, error)
	formula func(nodes, length int) (protocol.Formula, error)
	// uncoded is the bytes per byte of the plain reduction to binary agreement, in which
	// every node sends the whole value to every other.
	uncoded func(nodes int) int
}

func consensusOf(cfg consensus.Config) agreement {
	return agreement{func(ctx context.Context, net protocol.Network, value []byte) (protocol.Result, error) {
		return consensus.Agree(ctx, net, cfg, value)
	}, cfg.Formula, func(n int) int { return n * (n - 1) }}
}

func broadcastOf(cfg broadcast.Config) agreement {
	return agreement{func(ctx context.Context, net protocol.Network, value []byte) (protocol.Result, error) {
		cfg := cfg
		cfg.MaxSize = len(value)
		return broadcast.Run(ctx, net, cfg, 0, value)
	}, cfg.Formula, func(n int) int { return n*n - 1 }}
}

var agreements = []named[agreement]{
	{"consensus", consensusOf(consensus.Config{})},
	{"consensus-2010", consensusOf(consensus.Config{Variant2010: true})},
	{"broadcast", broadcastOf(broadcast.Config{})},
	{"randomized", broadcastOf(broadcast.Config{Randomized: true})},
}

// unconfirmed returns a as its paper has it.
func (a agreement) unconfirmed() agreement {
	run := a.run
	a.run = func(ctx context.Context, net protocol.Network, value []byte) (protocol.Result, error) {
		return run(protocol.WithoutConfirming(ctx), net, value)
	}
	return a
}

func randomValue(length int) []byte {
	value := make([]byte, length)
	_, _ = rand.NewChaCha8([32]byte{}).Read(value) // it cannot fail
	return value
}

// simulate gives every node the value.
func (a agreement) simulate(b *testing.B, net sim.Config, value []byte) sim.Report[protocol.Result] {
	report, err := sim.Run(b.Context(), net, func(ctx context.Context, node *sim.Node) (protocol.Result, error) {
		return a.run(ctx, node, value)
	})
	if err != nil {
		b.Fatal(err)
	}
	return report
}

// cost is simulate, checked. It returns the bytes sent, and the last node's result.
func (a agreement) cost(b *testing.B, net sim.Config, value []byte) (float64, protocol.Result) {
	report := a.simulate(b, net, value)
	var last protocol.Result
	for i, node := range report.Nodes {
		if node.Faulty {
			continue
		}
		if last = node.Value; node.Err != nil || !report.Nodes[0].Faulty && !bytes.Equal(last.Value, value) {
			b.Fatalf("node %d did not decide the value (error %v)", i, node.Err)
		}
	}
	return float64(report.Bytes), last
}

func (a agreement) mustFormula(b *testing.B, n, length int) protocol.Formula {
	f, err := a.formula(n, length)
	if err != nil {
		b.Fatal(err)
	}
	return f
}

func eachAgreement(b *testing.B, sizes []int, bench func(b *testing.B, a agreement, n int)) {
	for _, a := range agreements {
		for _, n := range sizes {
			b.Run(fmt.Sprintf("%s/n=%d", a.name, n), func(b *testing.B) {
				for b.Loop() {
					bench(b, a.impl, n)
				}
				b.ReportMetric(0, "ns/op")
			})
		}
	}
}

const longValue = 16 << 20

// BenchmarkCostFaultFree counts bytes, so one iteration is enough.
func BenchmarkCostFaultFree(b *testing.B) {
	value := randomValue(longValue)
	eachAgreement(b, []int{4, 7, 10, 31}, func(b *testing.B, a agreement, n int) {
		sent, result := a.cost(b, sim.Config{Nodes: n}, value)
		formula := a.mustFormula(b, n, longValue)
		b.ReportMetric(sent/longValue, "sent/byte")
		b.ReportMetric(formula.PerByte, "leading/byte")
		b.ReportMetric(formula.Paper/longValue, "bound/byte")
		b.ReportMetric(sent/longValue/formula.PerByte, "x-leading")
		b.ReportMetric(float64(result.Rounds), "rounds")
	})
}

// BenchmarkCostWorst tries every adversary, with and without the source. Striking late costs
// more than striking early, since isolated nodes stop sending, so it tries each quarter of a run.
// With 31 nodes it tries only those that force the most diagnoses and rounds.
// It leaves out the confirming round, as the papers' bounds do. No adversary can change what that costs.
func BenchmarkCostWorst(b *testing.B) {
	value := randomValue(longValue)
	eachAgreement(b, []int{4, 7, 10, 31}, func(b *testing.B, a agreement, n int) {
		a = a.unconfirmed()
		_, calm := a.cost(b, sim.Config{Nodes: n}, value)
		worst, diagnoses, rounds := 0.0, 0, 0
		adversaries := sim.Adversaries()
		for _, strikes := range []int{1, 2, 4, 7} {
			// To stop short of being isolated keeps a broadcast in small windows.
			adversaries[fmt.Sprint("stop-", strikes)] = func(r *sim.Round) {
				if r.Number() < strikes*calm.Rounds*3/4 {
					sim.OneEdge(r)
				}
			}
		}
		for name, adversary := range adversaries {
			for try := range 8 {
				if name == "twins" && try > 1 || n > 10 && (name != "one-edge" && name != "stop-7" || try > 0) {
					continue
				}
				net := sim.Config{Nodes: n, Adversary: sim.After(calm.Rounds*(try/2)/4, adversary), Seed: uint64(try)}
				for i := range (n - 1) / 3 {
					net.Faulty = append(net.Faulty, i+1-try%2)
				}
				sent, result := a.cost(b, net, value)
				worst, diagnoses, rounds = max(worst, sent), max(diagnoses, result.Diagnoses), max(rounds, result.Rounds)
			}
		}
		b.ReportMetric(worst/longValue, "sent/byte")
		b.ReportMetric(worst/longValue/a.mustFormula(b, n, longValue).PerByte, "x-leading")
		b.ReportMetric(float64(diagnoses), "diagnoses")
		b.ReportMetric(float64(rounds), "rounds")
	})
}

// BenchmarkCostBreakEven finds the length from which a fault-free run sends less than the
// uncoded reduction's copies of the value alone, and that from which it is within twice the leading term.
func BenchmarkCostBreakEven(b *testing.B) {
	value := randomValue(1 << 20)
	eachAgreement(b, []int{4, 7, 10, 31}, func(b *testing.B, a agreement, n int) {
		from := func(perByte float64) float64 {
			return float64(sort.Search(len(value), func(length int) bool {
				sent, _ := a.cost(b, sim.Config{Nodes: n}, value[:length+1])
				return sent < perByte*float64(length+1)
			}) + 1)
		}
		b.ReportMetric(from(float64(a.uncoded(n))), "bytes-to-beat-uncoded")
		b.ReportMetric(from(2*a.mustFormula(b, n, 1).PerByte), "bytes-to-twice-leading")
	})
}

// BenchmarkCostByLength plots what a fault-free run sends, and the papers' bound.
func BenchmarkCostByLength(b *testing.B) {
	value := randomValue(longValue)
	for b.Loop() {
		var plots []*plot.Plot
		for _, a := range []named[agreement]{agreements[0], agreements[2], agreements[3]} {
			p := chart.New(a.name, "length of the value", "bytes sent per byte")
			p.X.Scale, p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.LogScale{}, plot.LogTicks{Prec: -1}
			p.X.Tick.Marker = chart.ByteTicks
			for i, n := range []int{4, 7, 10, 31} {
				var sent, bound plotter.XYs
				for length := 16; length <= longValue; length *= 4 {
					bytes, _ := a.impl.cost(b, sim.Config{Nodes: n}, value[:length])
					sent = append(sent, plotter.XY{X: float64(length), Y: bytes / float64(length)})
					bound = append(bound, plotter.XY{X: float64(length), Y: a.impl.mustFormula(b, n, length).Paper / float64(length)})
				}
				measured, paper := addLine(b, p, sent, i, 0), addLine(b, p, bound, i, 2)
				if len(plots) == 2 {
					p.Legend.Add(fmt.Sprintf("n = %d", n), measured)
				} else if len(plots) == 1 && i == 0 {
					p.Legend.Add("measured", measured)
					p.Legend.Add("bound", paper)
				}
			}
			p.Legend.Top, p.Y.Min, p.Y.Max = true, 2, 1e5
			plots = append(plots, p)
		}
		saveFigure(b, plots)
	}
}
