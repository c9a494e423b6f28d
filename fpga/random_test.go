package fpga

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/fpga/internal/bus"
	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/fpga/internal/rig"
	"github.com/evariste/evariste/fpga/internal/tools"
)

// These have every width, sizes that end within a word, a line and a shard, and shards of one line and of several.
var shapes = []core.Params{
	{DataWidth: 32, Size: 1000}, {DataWidth: 64, Size: 4096}, {DataWidth: 128, Size: 333}, {DataWidth: 32, Size: 1},
	{DataWidth: 32, Size: 700, MaxEdits: 3}, {DataWidth: 128, Size: 40_001, MaxEdits: 4},
	{DataWidth: 64, Size: 1024, MaxEdits: 8}, {DataWidth: 64, Size: 130, MaxEdits: 1},
}

// exercise runs so many random transactions, with the bus in a different mood for each.
func exercise(r *rig.Rig, transactions int, timing func(*rand.Rand) bus.Timing) error {
	random := rand.New(rand.NewPCG(r.Seed, 3))
	for i := range transactions {
		r.Port.Timing, r.Gaps, r.Bus.Shared = timing(random), pick(random, 0, 0, 40), random.IntN(3) == 0
		if err := r.Compare(randomTransaction(random, r.Params.Size)); err != nil {
			return fmt.Errorf("transaction %d: %w", i, err)
		}
	}
	return nil
}

func TestRandomTransactions(t *testing.T) {
	onBoth(t, shapes, func(t *testing.T, s subject) {
		r, runs := s.rig(t, rig.Config{Readers: 2}), s.runs(20)
		if s.Layout().Shards > 100 { // each edit reads them all
			runs = s.runs(6)
		}
		if s.slow && !thorough() {
			runs /= 2
		}
		check(t, exercise(r, runs, randomTiming))
		if version, err := r.Version(); err != nil || version < uint64(runs/4) || r.Reads < runs {
			t.Errorf("only %d commits and %d reads (error %v)", version, r.Reads, err)
		}
	})
}

func TestTheModelMakesTheBurstsOfTheRTL(t *testing.T) {
	t.Parallel()
	transactions := 3
	if thorough() {
		transactions = 5
	}
	for _, p := range shapes {
		var logs [2][]bus.Burst
		for i, c := range []core.Core{model(t, p), rtl(t, p)} {
			r := subject{Core: c, Params: p}.rig(t, rig.Config{Seed: 1})
			check(t, exercise(r, transactions, func(*rand.Rand) bus.Timing { return bus.Timing{} }))
			logs[i] = r.Port.Log
		}
		if !slices.Equal(logs[0], logs[1]) {
			t.Errorf("%v:\n%v\n%v", p, logs[0], logs[1])
		}
	}
}

// slowCells lets a write be overtaken by a whole step of the algorithm.
func slowCells(random *rand.Rand) bus.Timing { return bus.Timing{Scatter: pick(random, 20, 100)} }

// fences has each wait for responses, by its comment in the RTL, and a scheme that needs it.
// Random runs do not hit the narrow cases that need the two without one. The proofs cover those.
var fences = map[string]core.Params{
	"the entry, before head":                        {},
	"head, before the edit":                         bothSchemes[0],
	"an edit, before another to the same bytes":     bothSchemes[1],
	"the edits, before the commit or their undoing": bothSchemes[0],
	"the commit, before the redundancy":             bothSchemes[0],
	"one block's parity, before the next reads it":  bothSchemes[1],
	"the redundancy or the old data, before tail":   bothSchemes[0],
	"tail, before the even state":                   {},
}

// withoutFence takes one out of the sources.
func withoutFence(t *testing.T, s tools.Sources, comment string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(s.Dir, tools.RTL[0]))
	check(t, err)
	all := regexp.MustCompile(`fence +<= 1'b1;  // .*`).FindAllString(string(text), -1)
	i := slices.IndexFunc(all, func(line string) bool { return strings.HasSuffix(line, "// "+comment) })
	if len(all) != len(fences) || i < 0 {
		t.Fatalf("the RTL's fences are %q", all)
	}
	check(t, s.Replace(tools.RTL[0], all[i], ";"))
}

func TestACoreThatSkipsAWaitIsCaught(t *testing.T) {
	caught := func(t *testing.T, s subject) {
		err := exercise(s.rig(t, rig.Config{Readers: 1}), 400, slowCells)
		if !errors.Is(err, rig.ErrTorn) && !errors.Is(err, rig.ErrDiffers) {
			t.Errorf("got %v", err)
		}
	}
	for _, p := range bothSchemes {
		t.Run("model/"+p.String(), func(t *testing.T) {
			caught(t, subject{Core: closing(t, core.NewModel(p, true), nil), Params: p})
		})
	}
	for comment, p := range fences {
		if p == (core.Params{}) {
			continue
		}
		t.Run("rtl/"+comment, func(t *testing.T) {
			t.Parallel()
			s := sources(t, "iverilog", "vvp")
			withoutFence(t, s, comment)
			caught(t, subject{Core: rtlFrom(t, s, p), Params: p})
		})
	}
}
