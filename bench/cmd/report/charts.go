package main

import (
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/evariste/evariste/bench/internal/chart"
)

// drawShares draws each library's speed as a share of the limit, or where none was measured, of ours.
func (r *runner) drawShares(file string, cells []cell) {
	if len(cells) == 0 {
		return
	}
	const width = 14
	p, limited := chart.New("Encode", "", "share of the hardware's limit"), len(cells[0].share()) > 0
	if !limited {
		p.Y.Label.Text = "share of Evariste's speed"
	}
	var labels []string
	for _, c := range cells {
		labels = append(labels, strings.Replace(c.shape().String(), " x ", "\n", 1))
	}
	for i, library := range []struct{ name, unit string }{{"Evariste", ""}, {"klauspost", "x-klauspost"}, {"ISA-L", "x-isal"}} {
		if library.unit != "" && len(cells[0].get(cells[0].name, library.unit)) == 0 {
			continue
		}
		var shares plotter.Values
		for _, c := range cells {
			share := 1.0
			if limited {
				share = c.share().median()
			}
			if library.unit != "" {
				share /= c.get(c.name, library.unit).median()
			}
			shares = append(shares, share)
		}
		bars, err := plotter.NewBarChart(shares, width)
		if r.fail(err); err != nil {
			return
		}
		bars.Color, bars.LineStyle.Width, bars.Offset = plotutil.DarkColors[i], 0, vg.Length(width*(i-1))
		p.Add(bars)
		p.Legend.Add(library.name, bars)
	}
	p.NominalX(labels...)
	p.X.Min, p.X.Max, p.Y.Max, p.Legend.Top, p.Legend.Left = -0.5, float64(len(cells))-0.5, max(p.Y.Max, 1.1), true, true
	r.save(file, p)
}

// drawSweep draws a point for each cell.
func (r *runner) drawSweep(file string, cells []cell) {
	var plots []*plot.Plot
	for _, panel := range []struct {
		title  string
		figure func(cell) sample
	}{{"times klauspost", cell.klauspost}, {"times the best peer", cell.bestPeer}, {"share of the limit", cell.share}} {
		var points plotter.XYs
		for _, c := range cells {
			if _, size := c.shape().split(); len(panel.figure(c)) > 0 {
				points = append(points, plotter.XY{X: float64(size), Y: panel.figure(c).median()})
			}
		}
		if points == nil {
			continue
		}
		dots, err := plotter.NewScatter(points)
		if r.fail(err); err != nil {
			return
		}
		dots.Color, dots.Shape, dots.Radius = plotutil.DarkColors[0], draw.RingGlyph{}, 2
		p := chart.New(panel.title, "shard", "")
		p.X.Scale, p.X.Tick.Marker, p.Y.Scale = plot.LogScale{}, chart.ByteTicks, plot.LogScale{}
		var ticks plot.ConstantTicks
		for _, v := range []float64{0.01, 0.03, 0.1, 0.3, 0.5, 1, 2, 3, 10, 30, 100} {
			ticks = append(ticks, plot.Tick{Value: v, Label: number(v)})
		}
		p.Y.Tick.Marker = ticks
		p.Add(dots, plotter.NewFunction(func(float64) float64 { return 1 }))
		plots = append(plots, p)
	}
	r.save(file, plots...)
}

func (r *runner) save(file string, plots ...*plot.Plot) {
	if r.err == nil {
		r.err = chart.Save(filepath.Join(r.folder, file), plots)
	}
}
