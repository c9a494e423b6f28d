package fpga

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"testing"

	"github.com/evariste/evariste/fpga/internal/axi"
	"github.com/evariste/evariste/fpga/internal/bus"
	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/fpga/internal/rig"
	"github.com/evariste/evariste/internal/codedbuf"
	"github.com/evariste/evariste/mmap"
)

// valueAfter returns what a value of zeros becomes.
func valueAfter(size int, edits ...rig.Edit) []byte {
	value := make([]byte, size)
	for _, e := range edits {
		copy(value[e.Offset:], e.Data)
	}
	return value
}

func TestAChangedControlWordEndsTheTransaction(t *testing.T) {
	onBoth(t, []core.Params{bothSchemes[0], bothSchemes[1], {DataWidth: 128, Size: 300}}, func(t *testing.T, s subject) {
		l, steps := s.Layout(), twoEdits.Steps(s.Bytes())
		abort := rig.Step{Command: core.Command{Op: core.Abort}}
		for _, place := range []int{l.State + 3, l.Head + 3, l.Tail + 3, l.Mending()} {
			for _, rest := range [][]rig.Step{steps[2:], steps[3:], {abort}} {
				r := s.rig(t, rig.Config{Unwatched: true})
				got, err := r.Drive(steps[:2])
				expect(t, got, err, core.OK, core.OK)
				check(t, r.Clock(), r.Clock()) // the edit lands
				r.Memory[place] ^= 1
				before := bytes.Clone(r.Memory)
				got, err = r.Drive(rest)
				expect(t, got, err, slices.Repeat([]core.Status{core.Lost}, len(rest))...)
				if !bytes.Equal(r.Memory, before) {
					t.Errorf("the core stored after byte %d of the control words had changed", place-l.State)
				}
			}
		}
		r := s.rig(t, rig.Config{Unwatched: true})
		r.Memory[l.Mending()] = 1
		got, err := r.Drive(steps[:1])
		expect(t, got, err, core.Dirty)
	})
}

// The stream can keep the core waiting before any line of a WRITE.
func TestATakeoverWithinAPacket(t *testing.T) {
	onBoth(t, bothSchemes, func(t *testing.T, s subject) {
		steps := oneEdit(40, "this edit has three words or more in each of two lines").Steps(s.Bytes())
		for _, word := range []int{2, len(steps[1].Packet) - 1} {
			r, taken := s.rig(t, rig.Config{Unwatched: true}), 0
			var recovered []byte
			r.Probe = func() {
				if !r.Pins.In.DatValid || !r.Pins.Out.DatReady {
					return
				}
				if taken == word {
					scrubs(t, r, 0)
					recovered = bytes.Clone(r.Memory)
				}
				taken++
			}
			got, err := r.Drive(steps)
			expect(t, got, err, core.OK, core.Lost, core.Lost)
			if !bytes.Equal(r.Memory, recovered) {
				t.Errorf("the core stored after a takeover at word %d", word)
			}
		}
	})
}

// The host recovers the buffer while a store of the COMMIT is on its way, after the look before it.
func TestATakeoverWithinACommit(t *testing.T) {
	onBoth(t, bothSchemes, func(t *testing.T, s subject) {
		l := s.Layout()
		for _, part := range [][2]int{{l.State, l.Head}, {l.Redundancy, l.Journal}} {
			r, takenAt := s.rig(t, rig.Config{Unwatched: true}), 0
			r.Probe = func() {
				address := r.Pins.Out.AW
				offset := int(address.Addr - r.Pins.In.Base)
				if takenAt == 0 && address.Valid && offset >= part[0] && offset < part[1] {
					takenAt = len(r.Port.Log)
					scrubs(t, r, 0)
				}
			}
			got, err := r.Drive(twoEdits.Steps(s.Bytes()))
			expect(t, got, err, core.OK, core.OK, core.OK, core.Lost)
			// The commit's store is followed by a look at once, and the redundancy's before tail.
			for _, burst := range r.Port.Log[takenAt+1:] {
				if burst.Write && (part[0] == l.State || burst.Offset >= l.State) {
					t.Errorf("after a takeover at byte %d, the core stored at %d", part[0], burst.Offset)
				}
			}
		}
	})
}

// hostBus gives the library's writer a port beside the core's. Each access ends before the next starts.
type hostBus struct {
	*axi.Agent
	base uint64
}

func (b hostBus) Load(offset int) uint64 {
	var word [8]byte
	b.Read(word[:], b.base+uint64(offset))
	return binary.LittleEndian.Uint64(word[:])
}

func (b hostBus) Store(offset int, value uint64) {
	b.Write(b.base+uint64(offset), binary.LittleEndian.AppendUint64(nil, value))
	b.Wait()
}

func (hostBus) Fence(codedbuf.Fence) {}

// A hostCall is given the buffer some time ahead, and returns what to do when its cycle comes.
type hostCall func(*codedbuf.Buffer) (func() error, error)

// race runs twoEdits on the core, and starts a host's call so many cycles in. It returns when both have ended.
func race(t *testing.T, r *rig.Rig, call hostCall, delay, latency int) (commit core.Status, hostErr error) {
	t.Helper()
	var prepared, started, ended bool
	r.Attach(bus.Timing{Latency: latency}, func(a *axi.Agent) {
		buffer, err := rig.NewBuffer(codedbuf.Simulated(hostBus{a, r.Pins.In.Base}), r.Params.Layout())
		check(t, err)
		act, err := call(buffer)
		check(t, err)
		prepared = true
		for !started {
			a.Tick()
		}
		for range delay {
			a.Tick()
		}
		hostErr, ended = act(), true
	})
	for !prepared {
		check(t, r.Clock())
	}
	started = true
	got, err := r.Drive(twoEdits.Steps(r.Params.Bytes()))
	check(t, err)
	for !ended {
		check(t, r.Clock())
	}
	return got[len(got)-1], hostErr
}

// raceAnywhere races from cycles all over the transaction, with quick hosts and slow ones. A commit
// that is answered OK must be whole. So must be what is left of any other, if the call is harmless.
func raceAnywhere(t *testing.T, s subject, call hostCall, harmless bool) {
	t.Helper()
	alone := s.rig(t, rig.Config{Unwatched: true})
	fresh := bytes.Clone(alone.Memory)
	check(t, alone.Compare(twoEdits))
	runs, outcomes := s.runs(12), map[core.Status]int{}
	if !s.slow {
		runs = alone.Cycle * *scale
	}
	for i := range runs {
		r := s.rig(t, rig.Config{Memory: bytes.Clone(fresh), Unwatched: true})
		delay := i * (alone.Cycle + 10) / (runs - 1)
		commit, hostErr := race(t, r, call, delay, i%2*5)
		outcomes[commit]++
		if commit != core.OK && !harmless {
			continue
		}
		if hostErr != nil && !errors.Is(hostErr, mmap.ErrLocked) {
			t.Fatal(hostErr)
		}
		want := valueAfter(s.Size)
		if commit == core.OK {
			want = valueAfter(s.Size, twoEdits.Edits...)
		}
		scrubs(t, r, 0)
		if got := r.Memory[s.Layout().Data:][:s.Size]; !bytes.Equal(got, want) {
			t.Fatalf("the host came in cycle %d, COMMIT said %v, and the value is %q", delay, commit, got)
		}
	}
	if outcomes[core.OK] == 0 || outcomes[core.Lost] == 0 {
		t.Errorf("the outcomes were %v", outcomes)
	}
}

func TestATakeoverInAnyCycleIsNeverAnsweredOKWithATornValue(t *testing.T) {
	onBoth(t, bothSchemes, func(t *testing.T, s subject) {
		raceAnywhere(t, s, func(b *codedbuf.Buffer) (func() error, error) {
			return func() error {
				_, err := codedbuf.NewHost(b)
				return err
			}, nil
		}, false)
	})
}

func TestAScrubInAnyCycleUndoesNothing(t *testing.T) {
	onBoth(t, bothSchemes, func(t *testing.T, s subject) {
		raceAnywhere(t, s, func(b *codedbuf.Buffer) (func() error, error) {
			host, err := codedbuf.NewHost(b)
			return func() error {
				_, err := host.Scrub()
				return err
			}, err
		}, true)
	})
}
