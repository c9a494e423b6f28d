package bench

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/evariste/evariste/bench/internal/chart"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/weighted"
)

// BenchmarkExperimentWeights is section 2.6 of the dissertation. Six nodes fail with probability 0.1,
// and the others with 0.3. It reports the chance that King's bound is passed, and King's rounds
// as the dissertation counts them, without confirming.
func BenchmarkExperimentWeights(b *testing.B) {
	assignments := []named[[2]uint64]{
		{"uniform", [2]uint64{1, 1}}, {"reliable-only", [2]uint64{1, 0}}, {"1/p", [2]uint64{3, 1}}, {"1-p", [2]uint64{9, 7}},
	}
	for b.Loop() {
		plots := []*plot.Plot{chart.New("King fails", "unreliable nodes", "probability"), chart.New("King takes", "unreliable nodes", "rounds")}
		for i, a := range assignments {
			var failures, rounds plotter.XYs
			for others := 0; others <= 120; others += 3 {
				cfg := weighted.Config{Weights: append(slices.Repeat(a.impl[:1], 6), slices.Repeat(a.impl[1:], others)...)}
				chance, err := cfg.KingFailureChance(append(slices.Repeat([]float64{0.1}, 6), slices.Repeat([]float64{0.3}, others)...))
				if err != nil {
					b.Fatal(err)
				}
				report, err := sim.Run(protocol.WithoutConfirming(b.Context()), sim.Config{Nodes: 6 + others}, func(ctx context.Context, node *sim.Node) (bool, error) {
					return weighted.King(ctx, node, cfg, true)
				})
				if err != nil || !report.Nodes[0].Value {
					b.Fatal(err, report.Nodes[0].Err)
				}
				failures = append(failures, plotter.XY{X: float64(others), Y: chance})
				rounds = append(rounds, plotter.XY{X: float64(others), Y: float64(report.Rounds)})
				if others == 6 || others == 30 || others == 120 {
					b.ReportMetric(chance, fmt.Sprintf("fails/%s/%d", a.name, others))
					b.ReportMetric(float64(report.Rounds), fmt.Sprintf("rounds/%s/%d", a.name, others))
				}
			}
			addLine(b, plots[0], failures, i, i)
			plots[1].Legend.Add(a.name, addLine(b, plots[1], rounds, i, i))
		}
		plots[0].Y.Min, plots[1].Legend.Top, plots[1].Legend.Left = 0, true, true
		saveFigure(b, plots)
	}
}
