package bench

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/evariste/evariste/bench/internal/chart"
	"github.com/evariste/evariste/protocol/accurate"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/weighted"
)

// The experiments of section 3.6 of the dissertation. The last nodes are the faulty ones.
const (
	voters, saboteurs = 41, 10
	repeats           = 4
)

// An electorate says how likely the correct nodes are to be right.
type electorate struct {
	first, others float64
	trust         []uint64
}

// In fault model 1 a node is always wrong. In model 2 it is right while its share of the trust is
// below a threshold. The text gives none; this is the share at which ten of them have half.
const threshold = 0.05

// rightDecisions returns, for each iteration, the share of the decisions so far that were right.
func (e electorate) rightDecisions(b *testing.B, rule accurate.Rule, model, iterations int) []float64 {
	cfg := accurate.Config{Update: rule, Trust: e.trust, Queen: true, Weighted: &weighted.Config{Weights: slices.Repeat([]uint64{1}, voters)}}
	shares := make([]float64, iterations)
	for seed := range uint64(repeats) {
		report, err := sim.Run(b.Context(), sim.Config{Nodes: voters}, func(ctx context.Context, node *sim.Node) (right []bool, _ error) {
			self, truths, luck := node.Self(), rand.New(rand.NewPCG(seed, voters)), rand.New(rand.NewPCG(seed, uint64(node.Self())))
			s, err := accurate.NewSession(node, cfg)
			for i := 0; i < iterations && err == nil; i++ {
				truth, chance := truths.IntN(2) == 0, e.others
				switch {
				case self == 0:
					chance = e.first
				case self >= voters-saboteurs && model == 2 && s.Shares()[self] < threshold:
					chance = 1
				case self >= voters-saboteurs:
					chance = 0
				}
				var d accurate.Decision
				if d, err = s.Decide(ctx, luck.Float64() < chance == truth); err == nil {
					right, err = append(right, d.Value == truth), s.Feedback(truth)
				}
			}
			return right, err
		})
		if err != nil || report.Nodes[0].Err != nil {
			b.Fatal(err, report.Nodes[0].Err)
		}
		count := 0.0
		for i, right := range report.Nodes[0].Value {
			if right {
				count++
			}
			shares[i] += count / float64(i+1) / repeats
		}
	}
	return shares
}

// An experiment gives the percentage of right decisions along its x axis.
type experiment struct {
	title, axis string
	run         func(b *testing.B, rule accurate.Rule, model int) plotter.XYs
}

func overIterations(e electorate) func(*testing.B, accurate.Rule, int) plotter.XYs {
	return func(b *testing.B, rule accurate.Rule, model int) (points plotter.XYs) {
		for i, share := range e.rightDecisions(b, rule, model, 400) {
			points = append(points, plotter.XY{X: float64(i + 1), Y: 100 * share})
		}
		return points[9:]
	}
}

func overFirstShare(b *testing.B, rule accurate.Rule, model int) (points plotter.XYs) {
	for _, percent := range []uint64{1, 10, 20, 30, 40} {
		trust := slices.Repeat([]uint64{100 - percent}, voters)
		trust[0] = percent * (voters - 1)
		points = append(points, plotter.XY{X: float64(percent), Y: 100 * electorate{1, 0.50001, trust}.rightDecisions(b, rule, model, 100)[99]})
	}
	return points
}

// BenchmarkExperimentAccuracy reports the percentage of right decisions at each end of each curve.
func BenchmarkExperimentAccuracy(b *testing.B) {
	experiments := []experiment{
		{"deterministic", "the accurate node's first share, %", overFirstShare},
		{"probabilistic", "iterations", overIterations(electorate{0.52, 0.52, nil})},
		{"at-least-one", "iterations", overIterations(electorate{1, 0.50001, nil})},
	}
	rules := []accurate.Rule{accurate.OnMistake, accurate.Always, accurate.Never}
	for b.Loop() {
		rows := make([][]*plot.Plot, 2)
		for model := 1; model <= 2; model++ {
			for _, e := range experiments {
				p := chart.New(fmt.Sprintf("%s, model %d", e.title, model), e.axis, "right decisions, %")
				for i, rule := range rules {
					points := e.run(b, rule, model)
					if line := addLine(b, p, points, i, i); model == 2 && len(rows[1]) == 0 {
						p.Legend.Add(rule.String(), line)
					}
					for _, at := range []plotter.XY{points[0], points[len(points)-1]} {
						b.ReportMetric(at.Y, fmt.Sprintf("%%/%s/model%d/%s/%.0f", e.title, model, rule.String(), at.X))
					}
				}
				p.Y.Min, p.Y.Max, rows[model-1] = 0, 100, append(rows[model-1], p)
			}
		}
		saveFigure(b, rows...)
	}
}
