package bench

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/evariste/evariste/protocol/mesh"
)

const meshNodes = 4

// A fleet is four processes on loopback, each running meshNode.
type fleet struct {
	orders  []*json.Encoder
	answers []*json.Decoder
}

func startFleet(b *testing.B, delay time.Duration) *fleet {
	f, members := &fleet{}, make([]mesh.Member, meshNodes)
	for i := range members {
		cmd := exec.CommandContext(b.Context(), os.Args[0])
		cmd.Env, cmd.Stderr = append(os.Environ(), meshNodeVariable+"=1"), os.Stderr
		in, inErr := cmd.StdinPipe()
		out, outErr := cmd.StdoutPipe()
		if err := errors.Join(inErr, outErr, cmd.Start()); err != nil {
			b.Fatal(err)
		}
		b.Cleanup(func() { _ = cmd.Wait() })
		f.orders, f.answers = append(f.orders, json.NewEncoder(in)), append(f.answers, json.NewDecoder(out))
		if err := f.answers[i].Decode(&members[i]); err != nil {
			b.Fatal(err)
		}
	}
	for i, orders := range f.orders {
		if err := orders.Encode(meshSetup{i, members, delay}); err != nil {
			b.Fatal(err)
		}
	}
	return f
}

// do has all nodes carry out an order, and returns the last one's answer.
func (f *fleet) do(b *testing.B, o meshOrder) (a meshAnswer) {
	for _, orders := range f.orders {
		if err := orders.Encode(o); err != nil {
			b.Fatal(err)
		}
	}
	for _, answers := range f.answers {
		if err := answers.Decode(&a); err != nil {
			b.Fatal(err)
		}
	}
	return a
}

// BenchmarkMesh runs a consensus beside a bare push of as many bytes over each link.
func BenchmarkMesh(b *testing.B) {
	for _, c := range []struct {
		name   string
		length int
		delay  time.Duration
	}{
		{"64MiB", 64 << 20, 0}, {"1KiB", 1 << 10, 0},
		{"64MiB+20ms", 64 << 20, 20 * time.Millisecond}, {"1KiB+20ms", 1 << 10, 20 * time.Millisecond},
	} {
		b.Run(c.name, func(b *testing.B) {
			f := startFleet(b, c.delay)
			first := f.do(b, meshOrder{Agree: c.length, Times: 1})
			f.do(b, meshOrder{Agree: c.length, Times: growHeap / 2})
			contest(b, c.length,
				contender{name: "consensus", run: func(times int) { f.do(b, meshOrder{Agree: c.length, Times: times}) }},
				contender{name: "push", run: func(times int) { f.do(b, meshOrder{Push: int(first.Bytes / (meshNodes - 1)), Times: times}) }})
			b.ReportMetric(float64(first.Rounds), "rounds")
		})
	}
}
