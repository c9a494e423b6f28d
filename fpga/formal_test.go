package fpga

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/fpga/internal/tools"
)

func TestLint(t *testing.T) {
	t.Parallel()
	s := sources(t, "verilator")
	lint := func(parameters ...string) (string, error) {
		args := []string{"--lint-only", "-Wall", "-Irtl", "--top-module", "concbuf_writer"}
		for _, p := range parameters {
			args = append(args, "-G"+p)
		}
		return s.Run(t.Context(), "verilator", append(args, tools.RTL...)...)
	}
	for _, p := range append(shapes, core.Params{DataWidth: 32, Size: 1 << 30, MaxEdits: 128}, core.Params{DataWidth: 64, Size: 1 << 30}) {
		if said, err := lint(p.Verilog()...); err != nil || said != "" {
			t.Errorf("%v: %v\n%s", p, err, said)
		}
	}
	for _, bad := range []string{"DATA_WIDTH=256", "SIZE=0", "MAX_EDITS=129", "ADDR_WIDTH=12"} {
		name, _, _ := strings.Cut(bad, "=")
		if said, err := lint(bad); err == nil || !strings.Contains(said, name+"_must") {
			t.Errorf("%s: %v", bad, err)
		}
	}
}

func formalSources(t *testing.T) tools.Sources { return sources(t, "yosys", "yosys-smtbmc", "z3") }

// elaborate writes the core, with its properties, as model.smt2.
func elaborate(t *testing.T, s tools.Sources, p core.Params) {
	t.Helper()
	_, err := s.Yosys(t.Context(), "-formal -defer", "concbuf_writer", nil, append(p.Verilog(), fmt.Sprint("ADDR_WIDTH=", core.AddrWidth)),
		"prep -flatten -top concbuf_writer; memory_map; opt -fast; async2sync; dffunmap; write_smt2 model.smt2")
	check(t, err)
}

func smtbmc(t *testing.T, s tools.Sources, args ...string) (string, error) {
	return s.Run(t.Context(), "yosys-smtbmc", append(append([]string{"-s", "z3", "--logic", "QF_BV", "--unroll", "--noprogress"}, args...), "model.smt2")...)
}

// inductionSteps is the depth of the base case, and of the step.
const inductionSteps = "2"

var proved = []core.Params{
	bothSchemes[0], bothSchemes[1], {DataWidth: 128, Size: 4096}, {DataWidth: 32, Size: 40_001, MaxEdits: 3},
}

// These hold for ever, with any slave that keeps the rules, any commands, and resets at any time.
func TestProofs(t *testing.T) {
	t.Parallel()
	sets := proved
	if !thorough() {
		sets = proved[:1]
	}
	for _, p := range sets {
		t.Run(p.String(), func(t *testing.T) {
			t.Parallel()
			s := formalSources(t)
			elaborate(t, s, p)
			_, baseErr := smtbmc(t, s, "--presat", "-t", inductionSteps)
			_, stepErr := smtbmc(t, s, "-i", "-t", inductionSteps)
			check(t, baseErr, stepErr)
		})
	}
}

func TestTheProofsFailWithoutAFence(t *testing.T) {
	t.Parallel()
	for comment, p := range fences {
		if comment != "the entry, before head" && !thorough() { // each takes seconds
			continue
		}
		t.Run(comment, func(t *testing.T) {
			t.Parallel()
			s := formalSources(t)
			withoutFence(t, s, comment)
			elaborate(t, s, cmp.Or(p, bothSchemes[0]))
			if said, _ := smtbmc(t, s, "-i", "-t", inductionSteps); !strings.Contains(said, "Assert failed") {
				t.Error(said)
			}
			// That may be only an invariant of the induction. Where no reader notices, a rule must.
			if p == (core.Params{}) && thorough() {
				if _, broken := replay(t, s); !slices.ContainsFunc(broken, func(name string) bool { return strings.Contains(name, "_follows_") }) {
					t.Errorf("only these fail: %v", broken)
				}
			}
		})
	}
}
