// Package chart gives the figures of the docs one look.
package chart

import (
	"bytes"
	"os"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// New returns an empty plot with a grid.
func New(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Add(plotter.NewGrid())
	return p
}

// ByteTicks marks a logarithmic axis of lengths.
var ByteTicks = plot.ConstantTicks{
	{Value: 16, Label: "16 B"}, {Value: 1 << 10, Label: "1 KiB"}, {Value: 64 << 10, Label: "64 KiB"}, {Value: 4 << 20, Label: "4 MiB"},
}

// Save writes rows of plots to a PNG file.
func Save(path string, rows ...[]*plot.Plot) error {
	image := vgimg.New(10*vg.Inch, vg.Length(1+3*len(rows))*vg.Inch)
	tiles := draw.Tiles{Rows: len(rows), Cols: len(rows[0]), PadX: vg.Inch / 3, PadY: 16, PadTop: 8, PadBottom: 8, PadLeft: 8, PadRight: 8}
	for i, canvases := range plot.Align(rows, tiles, draw.New(image)) {
		for j, canvas := range canvases {
			rows[i][j].Draw(canvas)
		}
	}
	var png bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: image}).WriteTo(&png); err != nil {
		return err
	}
	return os.WriteFile(path, png.Bytes(), 0o644)
}
