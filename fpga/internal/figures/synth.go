package figures

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/fpga/internal/tools"
)

// Cells counts what the core alone takes of an iCE40.
type Cells struct{ LUTs, FlipFlops, RAMs int }

func readJSON[T any](s tools.Sources, file string) (value T, _ error) {
	text, err := os.ReadFile(filepath.Join(s.Dir, file))
	if err != nil {
		return value, err
	}
	err = json.Unmarshal(text, &value)
	return value, err
}

// Synthesize runs yosys.
func Synthesize(ctx context.Context, s tools.Sources, p core.Params) (c Cells, _ error) {
	if _, err := s.Yosys(ctx, "", "concbuf_writer", nil, p.Verilog(), "synth_ice40 -top concbuf_writer -json core.json"); err != nil {
		return c, err
	}
	netlist, err := readJSON[struct {
		Modules map[string]struct {
			Cells map[string]struct{ Type string }
		}
	}](s, "core.json")
	for _, cell := range netlist.Modules["concbuf_writer"].Cells {
		switch {
		case cell.Type == "SB_LUT4":
			c.LUTs++
		case strings.HasPrefix(cell.Type, "SB_DFF"):
			c.FlipFlops++
		case strings.HasPrefix(cell.Type, "SB_RAM"):
			c.RAMs++
		}
	}
	return c, err
}

// Fmax places and routes the core on an HX8K, between registers, with so many seeds. It returns
// the MHz of each, ascending, and fails if the core does not fit.
func Fmax(ctx context.Context, s tools.Sources, p core.Params, seeds int) (mhz []float64, _ error) {
	if _, err := s.Yosys(ctx, "", "timing_top", []string{"synth/timing_top.v"}, p.Verilog(), "synth_ice40 -top timing_top -json top.json"); err != nil {
		return nil, err
	}
	for seed := 1; seed <= seeds; seed++ {
		if _, err := s.Run(ctx, "nextpnr-ice40", "--hx8k", "--package", "ct256", "--json", "top.json", "--freq", "80",
			"--timing-allow-fail", "--seed", strconv.Itoa(seed), "--report", "report.json"); err != nil {
			return nil, err
		}
		report, err := readJSON[struct {
			Fmax map[string]struct{ Achieved float64 }
		}](s, "report.json")
		if err == nil && len(report.Fmax) != 1 {
			err = fmt.Errorf("nextpnr found %d clocks", len(report.Fmax))
		}
		if err != nil {
			return nil, err
		}
		for _, clock := range report.Fmax {
			mhz = append(mhz, clock.Achieved)
		}
	}
	slices.Sort(mhz)
	return mhz, nil
}
