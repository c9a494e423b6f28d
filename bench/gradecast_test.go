package bench

import (
	"context"
	"fmt"
	"testing"

	"github.com/evariste/evariste/protocol/gradecast"
	"github.com/evariste/evariste/protocol/sim"
)

// BenchmarkGradecast counts the bytes of a coded all-to-all gradecast of 1 KiB values, and of a
// one-to-all gradecast from each node.
func BenchmarkGradecast(b *testing.B) {
	value := randomValue(1 << 10)
	for _, c := range []struct{ n, t int }{{4, 1}, {16, 2}, {64, 2}, {64, 21}} {
		b.Run(fmt.Sprintf("n=%d/t=%d", c.n, c.t), func(b *testing.B) {
			cfg := gradecast.Config{Faults: c.t, ValueSize: len(value)}
			sent := func(program func(context.Context, *sim.Node) (gradecast.Graded, error)) float64 {
				report, err := sim.Run(b.Context(), sim.Config{Nodes: c.n}, program)
				if err != nil || report.Nodes[0].Value.Grade != 2 {
					b.Fatal(err, report.Nodes[0].Err)
				}
				return float64(report.Bytes)
			}
			for b.Loop() {
				coded := sent(func(ctx context.Context, node *sim.Node) (gradecast.Graded, error) {
					all, err := gradecast.All(ctx, node, cfg, value)
					return append(all, gradecast.Graded{})[0], err
				})
				uncoded := sent(func(ctx context.Context, node *sim.Node) (g gradecast.Graded, err error) {
					for source := 0; source < c.n && err == nil; source++ {
						g, err = gradecast.One(ctx, node, cfg, source, value)
					}
					return g, err
				})
				b.ReportMetric(coded, "bytes")
				b.ReportMetric(coded/float64(len(value)*c.n*(c.n-1)*(1+4*c.t)), "x-formula")
				b.ReportMetric(uncoded/coded, "x-fewer-than-uncoded")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
