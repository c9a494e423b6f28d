package fpga

import (
	"errors"
	"fmt"
	"math/big"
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

// The covers lie too deep for the solver's search, so a simulated run is their witness. Yosys replays
// it on the design that is proved, and has to find every assumption kept and every cover reached.
func TestCovers(t *testing.T) {
	t.Parallel()
	unreached, broken := replay(t, sources(t, "yosys", "iverilog", "vvp"))
	if unreached != nil || broken != nil {
		t.Errorf("no run reaches %v, and these fail: %v", unreached, broken)
	}
}

// replay returns the covers that its runs do not reach, and the properties that they break.
func replay(t *testing.T, s tools.Sources) (unreached, broken []string) {
	p := core.Params{DataWidth: 128, Size: 65, MaxEdits: 1}
	steps := rig.Transaction{Edits: []rig.Edit{{Data: make([]byte, 20)}, {Offset: 64, Data: []byte{1}}}}.Steps(p.Bytes())
	begin, first, second, commit, abort := steps[0], steps[1], steps[2], steps[3], rig.Step{Command: core.Command{Op: core.Abort}}
	w := &witness{Core: rtlFrom(t, s, p), width: p.DataWidth}
	for _, run := range []struct {
		steps      []rig.Step
		timing     bus.Timing
		failAt     int
		reset      bool
		slowWrites bool // so that what follows one finds it unanswered
		flip       int  // if not 0, a byte of the file that changes after BEGIN
	}{
		{steps: []rig.Step{begin, commit}, failAt: 4},
		{steps: []rig.Step{begin, commit}, timing: bus.Timing{Stall: 90}, reset: true},
		{steps: []rig.Step{begin, first, commit}, failAt: 12},
		{steps: []rig.Step{begin, first, commit}, flip: p.Layout().Tail},
		{steps: []rig.Step{begin, first}, flip: p.Layout().Redundancy},
		{steps: []rig.Step{begin, first, second, abort}, slowWrites: true},
		{steps: []rig.Step{begin, first, commit}, slowWrites: true},
		{steps: []rig.Step{begin, commit}, timing: bus.Timing{Stall: 50}},
	} {
		r := subject{Core: w, Params: p}.rig(t, rig.Config{Timing: run.timing, Gaps: run.timing.Stall, Unwatched: true})
		r.Port.FailAt = run.failAt
		r.Probe = func() {
			switch w := r.Pins.Out.W; {
			case !run.slowWrites || !w.Valid:
				r.Port.Latency = 0
			case w.Last:
				r.Port.Latency = 5
			default: // a long edit, which must outlast the next one's checks
				r.Port.Latency = 30
			}
			if run.flip != 0 && r.Pins.Out.RspValid {
				r.Memory[run.flip] = 1
			}
			if run.reset && r.Pins.Out.W.Valid && !r.Pins.In.WReady {
				r.ResetAt = r.Cycle + 1
			}
		}
		if _, err := r.Drive(run.steps); !errors.Is(err, rig.ErrReset) {
			check(t, err)
		}
		check(t, r.Clock())
	}
	check(t, os.WriteFile(filepath.Join(s.Dir, "run.wit"), []byte("sat\nb0\n#0\n"+w.frames.String()+".\n"), 0o600))

	said, err := s.Yosys(t.Context(), "-formal -defer", "concbuf_writer", nil, append(p.Verilog(), fmt.Sprint("ADDR_WIDTH=", core.AddrWidth)),
		"prep -flatten -top concbuf_writer; select -write covers t:$cover; techmap -map formal/reached.v t:$cover; "+
			"tee -q -o replay sim -zinit -clock clk -r run.wit")
	check(t, err)
	covers, coversErr := os.ReadFile(filepath.Join(s.Dir, "covers"))
	log, logErr := os.ReadFile(filepath.Join(s.Dir, "replay"))
	check(t, coversErr, logErr)
	reached := map[string]bool{}
	for _, failure := range regexp.MustCompile(`(?:Assert|Assumption) concbuf_writer\.(\S+) .* failed`).FindAllStringSubmatch(string(log), -1) {
		if reached[failure[1]] = true; !strings.Contains(failure[0], "reached.v") && !slices.Contains(broken, failure[1]) {
			broken = append(broken, failure[1])
		}
	}
	for cover := range strings.FieldsSeq(string(covers)) {
		if !reached[strings.TrimPrefix(cover, "concbuf_writer/")] {
			unreached = append(unreached, cover)
		}
	}
	if len(reached) == 0 {
		t.Errorf("no cover in %d cycles:\n%s", w.cycle, said)
	}
	return unreached, broken
}

// A witness writes a core's inputs down, in the BTOR2 witness format.
type witness struct {
	core.Core
	width, cycle int
	frames       strings.Builder
}

func (w *witness) Clock(p *core.Pins) error {
	fmt.Fprintf(&w.frames, "@%d\n", w.cycle)
	for i, pin := range p.Inputs(w.width) {
		if i >= 10 {
			pin.Name = "m_axi_" + pin.Name
		}
		value, _ := new(big.Int).SetString(pin.Get(), 16)
		fmt.Fprintf(&w.frames, "%d %0*b %s@%d\n", i, pin.Width, value, pin.Name, w.cycle)
	}
	w.cycle++
	return w.Core.Clock(p)
}
