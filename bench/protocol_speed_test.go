package bench

import (
	"bytes"
	"context"
	"runtime"
	"runtime/pprof"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/pprof/profile"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/sim"
)

// growHeap is how many untimed agreements bring the heap to its steady size. On a virtual
// machine, the first touch of a page can take ten times as long as the work on it.
const growHeap = 16

// BenchmarkAgreementTime runs four nodes on one thread, each with an input of its own memory,
// beside one copy of as many bytes as they send. The simulator itself makes one such copy.
// It times the papers' rounds, and in turn with them the whole call, to show what confirming adds.
func BenchmarkAgreementTime(b *testing.B) {
	useThreads(b, 1)
	inputs := make([][]byte, 4)
	for i := range inputs {
		inputs[i] = randomValue(longValue)
	}
	for _, a := range agreements {
		b.Run(a.name, func(b *testing.B) {
			sent, _ := a.impl.cost(b, sim.Config{Nodes: 4}, inputs[0])
			src, dst := randomValue(int(sent)), randomValue(int(sent))
			simulated := func(impl agreement) contender {
				return repeat(b, a.name, func() error {
					_, err := sim.Run(b.Context(), sim.Config{Nodes: 4}, func(ctx context.Context, node *sim.Node) (protocol.Result, error) {
						return impl.run(ctx, node, inputs[node.Self()])
					})
					return err
				})
			}
			ours := simulated(a.impl.unconfirmed())
			ours.run(growHeap)
			plain := repeat(b, "copy", func() error { copy(dst, src); return nil })
			samples := takeTurns([]contender{ours, plain, simulated(a.impl)}, b.Loop)
			b.ReportMetric(median(samples[0]), "ns/op")
			for round := range samples[0] {
				samples[2][round] /= samples[0][round]
				samples[0][round] /= samples[1][round]
			}
			b.ReportMetric(median(samples[0]), "copies")
			b.ReportMetric(median(samples[2]), "x-when-confirming")
			b.ReportMetric(100*codingShare(b, ours), "%coding")
		})
	}
}

// BenchmarkHash is the polynomial hash of the randomized broadcast.
func BenchmarkHash(b *testing.B) {
	h, err := gf.NewHash([gf.HashSize]byte{1})
	if err != nil {
		b.Fatal(err)
	}
	value := randomValue(256 << 10)
	contest(b, len(value), repeat(b, "ours", func() error { h.Sum(value); return nil }))
}

// codingShare returns the share of a CPU profile that lies under rs and gf, which hashing is in.
func codingShare(b *testing.B, c contender) float64 {
	var raw bytes.Buffer
	if err := pprof.StartCPUProfile(&raw); err != nil {
		b.Skip(err)
	}
	for start := time.Now(); time.Since(start) < 3*time.Second; {
		c.run(1)
	}
	pprof.StopCPUProfile()
	p, err := profile.Parse(&raw)
	if err != nil {
		b.Fatal(err)
	}
	var coding, total int64
	for _, sample := range p.Sample {
		if total += sample.Value[0]; slices.ContainsFunc(sample.Location, inCoding) {
			coding += sample.Value[0]
		}
	}
	return float64(coding) / float64(total)
}

func inCoding(l *profile.Location) bool {
	return slices.ContainsFunc(l.Line, func(line profile.Line) bool {
		return strings.Contains(line.Function.Name, "evariste/rs.") || strings.Contains(line.Function.Name, "evariste/gf.")
	})
}

// BenchmarkAgreementMemory reports all that one node allocates, plus its input, as a multiple
// of the value. That bounds what it holds. Its input either equals the others' or is unrelated.
func BenchmarkAgreementMemory(b *testing.B) {
	value := randomValue(longValue + 1)
	eachAgreement(b, []int{4, 7, 10, 31}, func(b *testing.B, a agreement, n int) {
		for unit, input := range map[string][]byte{"values-same-input": value[:longValue], "values-other-input": value[1:]} {
			m := &meter{}
			if _, err := sim.Run(b.Context(), sim.Config{Nodes: n}, func(ctx context.Context, node *sim.Node) (protocol.Result, error) {
				if node.Self() < n-1 {
					return a.run(ctx, node, value[:longValue])
				}
				m.Node, m.total = node, -allocated()
				defer func() { m.total += allocated() }()
				return a.run(ctx, m, input)
			}); err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(1+float64(m.total)/longValue, unit)
		}
	})
}

// A meter leaves out what is allocated during an exchange, when the other nodes run.
type meter struct {
	*sim.Node
	total int64
}

func (m *meter) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	m.total += allocated()
	defer func() { m.total -= allocated() }()
	return m.Node.Exchange(ctx, out)
}

func allocated() int64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.TotalAlloc)
}
