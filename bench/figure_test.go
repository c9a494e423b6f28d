package bench

import (
	"flag"
	"math"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"

	"github.com/evariste/evariste/bench/internal/chart"
)

var figurePath = flag.String("figure", "", "PNG `file` for the figure of the one benchmark that is run")

// drawLatencies plots sorted latencies against their percentile, a panel for each operation.
func drawLatencies(b *testing.B, panels []named[[]named[latencies]]) {
	var plots []*plot.Plot
	for _, panel := range panels {
		p := chart.New(panel.name, "percentile", "nanoseconds")
		p.X.Tick.Marker = plot.ConstantTicks{{Value: 0, Label: "0"}, {Value: math.Log10(2), Label: "50"},
			{Value: 1, Label: "90"}, {Value: 2, Label: "99"}, {Value: 3, Label: "99.9"}}
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
		p.Legend.Top, p.Legend.Left = true, true
		for i, series := range panel.impl {
			var points plotter.XYs
			for nines := 0.01; nines < 3.3; nines += 0.02 {
				at := (1 - math.Pow(10, -nines)) * float64(len(series.impl))
				points = append(points, plotter.XY{X: nines, Y: max(series.impl[int(at)], 1)})
			}
			if line := addLine(b, p, points, i, i); len(plots) == 1 {
				p.Legend.Add(series.name, line)
			}
		}
		plots = append(plots, p)
	}
	saveFigure(b, plots)
}

func addLine(b *testing.B, p *plot.Plot, points plotter.XYs, colour, dashes int) *plotter.Line {
	line, err := plotter.NewLine(points)
	if err != nil {
		b.Fatal(err)
	}
	line.Color, line.Dashes, line.Width = plotutil.DarkColors[colour], plotutil.Dashes(dashes), 1.5
	p.Add(line)
	return line
}

// saveFigure puts rows of plots in the file that -figure names, if any.
func saveFigure(b *testing.B, rows ...[]*plot.Plot) {
	if *figurePath == "" {
		return
	}
	if err := chart.Save(*figurePath, rows...); err != nil {
		b.Fatal(err)
	}
}
