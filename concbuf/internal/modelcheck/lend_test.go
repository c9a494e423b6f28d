package modelcheck

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/evariste/evariste/internal/codedbuf"
	"github.com/evariste/evariste/mmap"
)

// A rig is a Host on real memory. A second Writer stands in for the device.
type rig struct {
	*testing.T
	*codedbuf.Host
	*codedbuf.Buffer
	mem  *codedbuf.Memory
	file []byte
}

func eachRig(t *testing.T, test func(rig)) {
	for name, parity := range map[string]int{"repetition": 0, "ecc": 2} {
		t.Run(name, func(t *testing.T) {
			l, _ := codedbuf.NewLayout(256, parity)
			file := make([]byte, l.Total)
			mem := codedbuf.Mapped(file)
			mem.Store(l.Last, codedbuf.Seal)
			b := newBuffer(mem, l)
			r := rig{t, must(codedbuf.NewHost(b)), b, mem, file}
			must(0, errors.Join(r.Write([]byte("first"), 0), r.Commit()))
			test(r)
		})
	}
}

func (r rig) device() *codedbuf.Writer { return must(codedbuf.NewWriter(r.Buffer)) }

func (r rig) deviceCommits(text string) {
	device := r.device()
	must(0, errors.Join(device.Write([]byte(text), 0), device.Commit()))
}

// refuses checks that a call fails, and stores nothing.
func (r rig) refuses(want error, call func() error) {
	r.Helper()
	before := slices.Clone(r.file)
	if err := call(); !errors.Is(err, want) || !bytes.Equal(r.file, before) {
		r.Errorf("got %v, want %v; the file is unchanged: %v", err, want, bytes.Equal(r.file, before))
	}
}

func (r rig) refusesAll(want error) {
	r.Helper()
	r.refuses(want, func() error { return r.Read(make([]byte, 5), 0) })
	r.refuses(want, func() error { return r.Write([]byte("wrong"), 0) })
	r.refuses(want, func() error { _, err := r.Scrub(); return err })
	r.refuses(want, r.Commit)
}

// holdsText checks the last commit, and that the redundancy matches it.
func (r rig) holdsText(want string, version uint64) {
	r.Helper()
	got := make([]byte, len(want))
	gotVersion, repaired := must(r.Snapshot(got, 0)), must(r.Scrub())
	if string(got) != want || gotVersion != version || repaired != 0 {
		r.Errorf("version %d is %q, with %d bytes to scrub; want %d and %q", gotVersion, got, repaired, version, want)
	}
}

func TestAHostFollowsADevicesCommits(t *testing.T) {
	eachRig(t, func(r rig) {
		r.deviceCommits("other")
		if must(0, r.LoadVersion()); r.Version() != 2 {
			r.Errorf("version %d", r.Version())
		}
		must(0, errors.Join(r.Write([]byte("O"), 0), r.Commit()))
		r.holdsText("Other", 3)

		r.deviceCommits("third")
		got := make([]byte, 5)
		if must(0, errors.Join(r.Read(got, 0), r.Commit())); string(got) != "third" {
			r.Errorf("read %q", got)
		}
		r.deviceCommits("") // moves the state alone
		must(0, r.Commit())
		r.holdsText("third", 7)

		device := r.device()
		must(0, device.Write([]byte("never"), 0))
		device.Abort() // moves the head alone
		before := r.mem.Load(r.Head)
		must(0, errors.Join(r.Write([]byte("T"), 0), r.Commit()))
		r.holdsText("Third", 8)
		if after := r.mem.Load(r.Head); after != before+1 {
			r.Errorf("the head went from %d to %d", before, after)
		}
	})
}

// The flips turn the device's bytes back into those whose checksum the host knew.
func TestAHostForgetsItsChecksumsAfterADevicesCommit(t *testing.T) {
	eachRig(t, func(r rig) {
		r.deviceCommits("First")
		r.file[r.Data] = 'f'
		must(0, errors.Join(r.Write([]byte("B"), 0), r.Commit()))
		r.holdsText("Birst", 3)
	})
}

func TestAHostLeavesADevicesTransactionAlone(t *testing.T) {
	eachRig(t, func(r rig) {
		device := r.device()
		must(0, device.Write([]byte("other"), 0))
		r.refusesAll(mmap.ErrLocked)
		must(0, device.Commit())
		r.holdsText("other", 2)

		r.mem.Store(r.State, 5) // within a commit that changed nothing
		r.refusesAll(mmap.ErrLocked)
	})
}

func TestATransactionThatADeviceOvertookIsOnlyForgotten(t *testing.T) {
	eachRig(t, func(r rig) {
		must(0, r.Write([]byte("stale"), 0))
		r.deviceCommits("other")
		r.refusesAll(mmap.ErrLocked)
		must(0, errors.Join(r.Write([]byte("O"), 0), r.Commit()))
		r.holdsText("Other", 3)

		must(0, r.Read(make([]byte, 5), 0))
		r.deviceCommits("third")
		r.refusesAll(mmap.ErrLocked)
		r.holdsText("third", 4)

		r.deviceCommits("fifth")
		must(0, r.Read(make([]byte, 5), 0)) // takes up that commit, and depends on it
		r.deviceCommits("sixth")
		r.refusesAll(mmap.ErrLocked)
	})
}

func TestAHostRefusesDamagedControlWords(t *testing.T) {
	eachRig(t, func(r rig) {
		for offset, want := range map[int]error{r.State: codedbuf.ErrCorrupt, r.Head: codedbuf.ErrCorrupt, r.Last: mmap.ErrFault} {
			sound := r.mem.Load(offset)
			r.mem.Store(offset, 0)
			r.refusesAll(want)
			r.mem.Store(offset, sound)
		}
		r.holdsText("first", 1)
	})
}

// A device may begin at any moment, and even a store of the old tail would then undo its own.
func TestAHostWithNothingToUndoStoresNoCounter(t *testing.T) {
	s := scenarios[0]
	memory, _ := s.record(sound)
	l := s.layout()
	memory.trace = nil
	must(codedbuf.NewHost(newBuffer(codedbuf.Simulated(memory), l))).Abort()
	if slices.ContainsFunc(memory.trace, func(s store) bool { return s.word != l.Mending()/word }) {
		t.Errorf("it stored %+v", memory.trace)
	}
}

// restless is memory whose state word moves on by a commit at each load of the data.
type restless struct {
	*recorder
	l codedbuf.Layout
}

func (r restless) Load(offset int) uint64 {
	if offset == r.l.Data {
		r.words[r.l.State/word] += 2
	}
	return r.recorder.Load(offset)
}

func TestAHostsReadFailsIfADeviceCommitsDuringIt(t *testing.T) {
	s := scenarios[0]
	memory, _ := s.record(sound)
	l := s.layout()
	h := must(codedbuf.NewHost(newBuffer(codedbuf.Simulated(restless{memory, l}), l)))
	if err := h.Read(make([]byte, l.Size), 0); !errors.Is(err, mmap.ErrLocked) {
		t.Errorf("got %v", err)
	}
}

func TestTheMendingWordIsSetAroundAScrub(t *testing.T) {
	s := scenarios[0]
	memory, _ := s.record(sound)
	l := s.layout()
	h := must(codedbuf.NewHost(newBuffer(codedbuf.Simulated(memory), l)))
	memory.Store(l.Data, 0)
	memory.trace = nil
	must(h.Scrub())
	first, last, mending := memory.trace[0], memory.trace[len(memory.trace)-1], (l.State+32)/word
	if first.word != mending || first.value != 1 || last.word != mending || last.value != 0 {
		t.Errorf("the stores run from %+v to %+v", first, last)
	}
	if repair := memory.trace[len(memory.trace)-2]; repair.epoch == last.epoch {
		t.Error("no fence follows the last repair")
	}
}
