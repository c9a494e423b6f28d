package fpga

import (
	"os"
	"strings"
	"testing"

	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/fpga/internal/figures"
)

var swap = figures.Shape{Edits: 2, Length: 8}

func TestReadersDoNotChangeTheWritersCycles(t *testing.T) {
	onBoth(t, bothSchemes, func(t *testing.T, s subject) {
		alone, err := figures.Cycles(s.Core, s.Params, swap, 0, s.runs(5))
		watched, watchedErr := figures.Cycles(s.Core, s.Params, swap, 4, s.runs(5))
		if check(t, err, watchedErr); alone.Least != alone.Most || watched != alone {
			t.Errorf("%v cycles alone, and %v beside readers", alone, watched)
		}
	})
}

func TestReadersHoldALockingWriterUp(t *testing.T) {
	p := core.Params{DataWidth: 32, Size: 512}
	alone, err := figures.LockedCycles(p, swap, 0, 20)
	watched, watchedErr := figures.LockedCycles(p, swap, 4, 20)
	if check(t, err, watchedErr); alone.Least != alone.Most || watched.Most < 3*alone.Most || watched.Least == watched.Most {
		t.Errorf("%v cycles alone, and %v beside readers", alone, watched)
	}
}

func TestTheManualHasTheWaveform(t *testing.T) {
	p := core.Params{DataWidth: 32, Size: 4096}
	var dump strings.Builder
	drawing, err := figures.Wave(rtl(t, p), p, &dump)
	manual, readErr := os.ReadFile("../docs/fpga.md")
	if check(t, err, readErr); !strings.Contains(string(manual), drawing) || !strings.Contains(dump.String(), " awaddr $end") {
		t.Errorf("the waveform is now\n%s", drawing)
	}
}
