package fpga

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evariste/evariste/fpga/internal/bus"
	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/fpga/internal/rig"
)

func oneEdit(offset int, text string) rig.Transaction {
	return rig.Transaction{Edits: []rig.Edit{{Offset: offset, Data: []byte(text)}}}
}

var twoEdits = rig.Transaction{Edits: []rig.Edit{{Offset: 61, Data: []byte("over a line's end")}, {Offset: 3, Data: []byte("!")}}}

func expect(t *testing.T, got []core.Status, err error, want ...core.Status) {
	t.Helper()
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, want %v (error %v)", got, want, err)
	}
}

func version(t *testing.T, r *rig.Rig) uint64 {
	t.Helper()
	v, err := r.Version()
	check(t, err)
	return v
}

// recoverBuffer does what the manual says. Until then the core must refuse a buffer that needs it.
func recoverBuffer(t *testing.T, r *rig.Rig) {
	t.Helper()
	l, before := r.Params.Layout(), version(t, r)
	if r.Memory[l.State]%2 != 0 || !slices.Equal(r.Memory[l.Head:][:8], r.Memory[l.Tail:][:8]) {
		got, err := r.Run(oneEdit(0, "x"))
		expect(t, got, err, core.Dirty, core.Misuse, core.Misuse)
	}
	w, err := rig.Software(r.Memory, r.Params)
	check(t, err)
	if repaired, err := w.Scrub(); err != nil || repaired != 0 || version(t, r) != before {
		t.Errorf("after recovery from version %d, %d bytes were wrong (error %v)", before, repaired, err)
	}
	check(t, r.Compare(oneEdit(60, "afterwards")))
}

// Each burst of a commit, and of an abort, fails in turn. Without -scale, the RTL gets every third.
func TestABusErrorAnywhere(t *testing.T) {
	onBoth(t, bothSchemes, func(t *testing.T, s subject) {
		random, seen := rand.New(rand.NewPCG(1, 2)), map[string]bool{}
		r := s.rig(t, rig.Config{Readers: 1})
		stride := 1
		if s.slow && !thorough() {
			stride = 3
		}
		for i := range 2 * *scale {
			for burst, reached := 1+i%stride, true; reached; burst += stride {
				tx := rig.Transaction{Edits: []rig.Edit{edit(random, 61, 17), edit(random, 3, 1)}, Abort: i%2 == 1}
				before, failAt := version(t, r), len(r.Port.Log)+burst
				r.Port.Timing, r.Port.FailAt = randomTiming(random), failAt
				got, err := r.Run(tx)
				check(t, err)
				reached, r.Port.FailAt = len(r.Port.Log) >= failAt, 0
				status, after := got[len(got)-1], version(t, r)
				if got[0] == core.Bus {
					status = core.Bus
				}
				seen[fmt.Sprint(status, after-before)] = true
				if reached == (status == core.OK) || status == core.Bus && after != before {
					t.Fatalf("burst %d failed: %v, and version %d became %d", burst, got, before, after)
				}
				recoverBuffer(t, r)
			}
		}
		if !seen["BUS 0"] || !seen["DOUBT 1"] {
			t.Errorf("the outcomes were %v", seen)
		}
	})
}

func TestAResetAnywhere(t *testing.T) {
	onBoth(t, bothSchemes, func(t *testing.T, s subject) {
		random, committed := rand.New(rand.NewPCG(3, 4)), map[uint64]int{}
		r := s.rig(t, rig.Config{Readers: 1, Timing: bus.Timing{Scatter: 12}})
		start := r.Cycle
		check(t, r.Compare(twoEdits))
		for cycles, i := r.Cycle-start, 0; i < s.runs(16); i++ {
			before := version(t, r)
			r.ResetAt = r.Cycle + 1 + (i*29)%cycles
			_, err := r.Run(rig.Transaction{Edits: []rig.Edit{edit(random, 61, 17), edit(random, 3, 1)}, Abort: i%5 == 0})
			if r.ResetAt = 0; err != nil && (!errors.Is(err, rig.ErrReset) || errors.Is(err, rig.ErrTorn)) {
				t.Fatal(err)
			}
			committed[version(t, r)-before]++
			recoverBuffer(t, r)
		}
		if committed[0] == 0 || committed[1] == 0 {
			t.Errorf("resets before and after the commit: %v", committed)
		}
	})
}

func TestMisuse(t *testing.T) {
	onBoth(t, bothSchemes, func(t *testing.T, s subject) {
		const ok, misuse = core.OK, core.Misuse
		r, steps := s.rig(t, rig.Config{Gaps: 30}), twoEdits.Steps(s.Bytes())
		begin, write, commit, abort := steps[0], steps[1], steps[3], rig.Step{Command: core.Command{Op: core.Abort}}
		short, long := write, write
		short.Packet, long.Packet = write.Packet[1:], slices.Concat(write.Packet, write.Packet)
		wrapping := rig.Step{Command: core.Command{Op: core.Write, Offset: math.MaxUint32, Length: 2}, Packet: write.Packet}

		got, err := r.Drive([]rig.Step{write, commit, abort})
		expect(t, got, err, misuse, misuse, misuse)
		got, err = r.Drive([]rig.Step{begin, write, begin, write, commit})
		expect(t, got, err, ok, ok, misuse, misuse, misuse)
		got, err = r.Drive([]rig.Step{begin, short, write, commit, begin, long, abort})
		expect(t, got, err, ok, misuse, misuse, misuse, ok, misuse, ok)
		got, err = r.Drive([]rig.Step{begin, wrapping, begin, commit})
		expect(t, got, err, ok, core.Range, core.Range, core.Range)
		if v := version(t, r); v != 0 {
			t.Errorf("version %d", v)
		}
		check(t, r.Compare(twoEdits))
	})
}

func TestAnotherBufferIsRefused(t *testing.T) {
	onBoth(t, bothSchemes, func(t *testing.T, s subject) {
		r, last := s.rig(t, rig.Config{Unwatched: true}), s.Layout().Last
		for _, at := range []int{8, 12, 16, 19, 20, 24, last, last + 7} {
			r.Memory[at] ^= 1
			got, err := r.Drive(twoEdits.Steps(s.Bytes())[:2])
			expect(t, got, err, core.Foreign, core.Misuse)
			r.Memory[at] ^= 1
		}
		if r.Bus.Changes != 0 {
			t.Errorf("%d cells were stored", r.Bus.Changes)
		}
	})
}

// aged returns a buffer whose counters are already high.
func aged(t *testing.T, p core.Params, state, entries uint64) []byte {
	memory, err := rig.NewMemory(p.Config())
	check(t, err)
	for offset, count := range map[int]uint64{p.Layout().State: state, p.Layout().Head: entries, p.Layout().Tail: entries} {
		binary.LittleEndian.PutUint64(memory[offset:], count)
	}
	return memory
}

// A bus of 64 bits carries into a counter's high half. One of 32 cannot do that at once, and leaves it to the host.
func TestCountersPass32Bits(t *testing.T) {
	onBoth(t, []core.Params{bothSchemes[0], bothSchemes[1], {DataWidth: 128, Size: 300}, {DataWidth: 32, Size: 300, MaxEdits: 2}}, func(t *testing.T, s subject) {
		for _, c := range []struct {
			state, entries uint64
			want           []core.Status
		}{
			{3<<32 - 4, 5, []core.Status{core.Exhausted, core.Misuse, core.Misuse}},
			{6, 3<<32 - 2, []core.Status{core.OK, core.Exhausted, core.Exhausted}},
		} {
			r := s.rig(t, rig.Config{Memory: aged(t, s.Params, c.state, c.entries), Readers: 1, Timing: bus.Timing{Scatter: 20}})
			if check(t, r.Compare(oneEdit(5, "last"))); s.DataWidth == 32 {
				got, err := r.Run(oneEdit(5, "over"))
				expect(t, got, err, c.want...)
				w, err := rig.Software(r.Memory, s.Params)
				check(t, err, w.Write([]byte("over"), 5), w.Commit())
			}
			check(t, r.Compare(twoEdits), r.Compare(oneEdit(7, "and on")))
		}
	})
}

func TestAFullJournalIsOverBudget(t *testing.T) {
	onBoth(t, []core.Params{{DataWidth: 64, Size: 64}}, func(t *testing.T, s subject) {
		if s.slow && !thorough() {
			t.Skip("this is slow on the RTL; -scale 2 runs it")
		}
		r, tx := s.rig(t, rig.Config{Memory: aged(t, s.Params, 0, 1000), Unwatched: true}), rig.Transaction{}
		for i := range s.Layout().Entries {
			tx.Edits = append(tx.Edits, rig.Edit{Offset: i % 2 * 9, Data: []byte{byte(i)}})
		}
		got, err := r.Run(tx)
		if n := len(got); err != nil || got[n-3] != core.OK || got[n-2] != core.Budget || got[n-1] != core.Budget || version(t, r) != 0 {
			t.Errorf("the last statuses are %v (error %v)", got[max(n-3, 0):], err)
		}
		check(t, r.Compare(oneEdit(0, "afterwards")))
	})
}

func TestASpoiltJournalDoesNotLeadOutsideTheBuffer(t *testing.T) {
	onBoth(t, []core.Params{bothSchemes[0], {DataWidth: 128, Size: 300}}, func(t *testing.T, s subject) {
		for _, entry := range []uint64{0, 2<<32 | 299, 1<<32 | 1<<20, 1<<52 | 1<<32} {
			r, steps := s.rig(t, rig.Config{Unwatched: true}), oneEdit(0, "x").Steps(s.Bytes())
			got, err := r.Drive(steps[:2])
			expect(t, got, err, core.OK, core.OK)
			binary.LittleEndian.PutUint64(r.Memory[s.Layout().Journal:], entry)
			got, err = r.Drive(steps[2:])
			expect(t, got, err, core.Doubt)
		}
	})
}
