package fpga

import (
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/evariste/evariste/fpga/internal/bus"
	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/fpga/internal/rig"
	"github.com/evariste/evariste/fpga/internal/tools"
)

var scale = flag.Int("scale", 1, "multiplies the number of random transactions; above 1, it adds the slowest cases")

// thorough reports whether -scale asks for the slowest cases too.
func thorough() bool { return *scale > 1 }

// sources returns a copy of the Verilog, or skips the test if one of the programs is missing.
func sources(t *testing.T, programs ...string) tools.Sources {
	t.Helper()
	if testing.Short() {
		t.Skip("the Verilog tools are not run with -short")
	}
	if err := tools.Find(programs...); err != nil && os.Getenv("EVARISTE_REQUIRE_TOOLS") == "1" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip(err)
	}
	s, err := tools.Copy(t.TempDir())
	check(t, err)
	return s
}

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func closing(t *testing.T, c core.Core, err error) core.Core {
	t.Helper()
	check(t, err)
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func model(t *testing.T, p core.Params) core.Core { return closing(t, core.NewModel(p, false), nil) }

func rtlFrom(t *testing.T, s tools.Sources, p core.Params) core.Core {
	c, err := core.NewRTL(t.Context(), s, p)
	return closing(t, c, err)
}

func rtl(t *testing.T, p core.Params) core.Core { return rtlFrom(t, sources(t, "iverilog", "vvp"), p) }

// A subject is a core under test. The RTL is slower, so it gets fewer of the random runs.
type subject struct {
	core.Core
	core.Params
	slow bool
}

// runs returns how many to make, of so many on the RTL.
func (s subject) runs(n int) int {
	if s.slow || testing.Short() {
		return n * *scale
	}
	return 10 * n * *scale
}

// onBoth runs a test on the model and on the RTL, with each of the parameters.
func onBoth(t *testing.T, params []core.Params, test func(*testing.T, subject)) {
	for _, p := range params {
		t.Run(p.String(), func(t *testing.T) {
			t.Parallel()
			t.Run("model", func(t *testing.T) { test(t, subject{model(t, p), p, false}) })
			t.Run("rtl", func(t *testing.T) { test(t, subject{rtl(t, p), p, true}) })
		})
	}
}

var bothSchemes = []core.Params{{DataWidth: 32, Size: 300}, {DataWidth: 64, Size: 300, MaxEdits: 2}}

func (s subject) rig(t *testing.T, cfg rig.Config) *rig.Rig {
	t.Helper()
	r, err := rig.New(s.Core, s.Params, cfg)
	check(t, err)
	t.Cleanup(r.Close)
	return r
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func randomTiming(random *rand.Rand) bus.Timing {
	return bus.Timing{
		Stall: pick(random, 0, 10, 50), Latency: pick(random, 0, 0, 5), Scatter: pick(random, 0, 8, 40, 40), Coupled: random.IntN(4) == 0,
	}
}

func edit(random *rand.Rand, offset, length int) rig.Edit {
	e := rig.Edit{Offset: offset, Data: make([]byte, length)}
	for i := range e.Data {
		e.Data[i] = byte(random.Uint32())
	}
	return e
}

// randomTransaction has edits that often touch, repeat or follow one another, and now and then
// one that is empty or out of range.
func randomTransaction(random *rand.Rand, size int) (t rig.Transaction) {
	last := rig.Edit{}
	for range pick(random, 0, 1, 1, 2, 2, 3, 5) {
		offset := pick(random, random.IntN(size), random.IntN(size), last.Offset, last.Offset+len(last.Data), max(size-1-random.IntN(70), 0)) % size
		length := min(1+random.IntN(pick(random, 4, 12, 12, 150)), size-offset)
		if random.IntN(25) == 0 {
			offset, length = pick(random, offset, size, size-length+1, offset+1<<30), pick(random, length, 0)
		}
		last = edit(random, offset, length)
		t.Edits = append(t.Edits, last)
	}
	t.Abort = random.IntN(6) == 0
	return t
}
