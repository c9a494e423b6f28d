package codedbuf

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"testing"
)

// randomRepetition returns the writer of a Repetition buffer in real memory, the memory, and its random value.
func randomRepetition(size int) (w *Writer, file, value []byte) {
	l, _ := NewLayout(size, 0)
	file, value = make([]byte, l.Total), make([]byte, size)
	b := must(New(Mapped(file), l, nil))
	b.mem.Store(l.Last, Seal)
	w = must(NewWriter(b))
	must(rand.NewChaCha8([32]byte{}).Read(value))
	must(0, errors.Join(w.Write(value, 0), w.Commit()))
	return w, file, value
}

// The long range is compared in halves.
func TestFlipsInACopyAwayFromTheStart(t *testing.T) {
	for _, s := range []span{{70, 270}, {70, 80 + maxCopy}} {
		w, file, value := randomRepetition(s.hi + 9)
		for _, at := range []int{w.buf.copyAt(1) + s.lo, w.buf.copyAt(2) + s.lo, w.buf.copyAt(1) + s.hi - 1, w.buf.copyAt(2) + s.hi - 1} {
			file[at] ^= 1
			got := make([]byte, s.len())
			if err := w.buf.vote(got, s); err != nil || !bytes.Equal(got, value[s.lo:s.hi]) {
				t.Fatalf("bytes %v, flip at %d: the vote is wrong (error %v)", s, at, err)
			}
			must(0, w.Write(make([]byte, s.len()), s.lo))
			w.Abort()
			if !bytes.Equal(file[w.buf.Data:][:w.buf.Size], value) || must(w.Scrub()) != 0 {
				t.Fatalf("bytes %v, flip at %d: it outlasted a rollback", s, at)
			}
		}
	}
}

// Where all bytes are equal, a comparison of the wrong ones finds no difference.
func TestAnEditMendsACopyOfZeros(t *testing.T) {
	for _, n := range []int{1, 2} {
		w, file, _ := randomRepetition(200)
		must(0, errors.Join(w.Write(make([]byte, 200), 0), w.Commit()))
		file[w.buf.copyAt(n)+100] ^= 1
		must(0, w.Write([]byte{7}, 100))
		w.Abort()
		if file[w.buf.Data+100] != 0 || must(w.Scrub()) != 0 {
			t.Errorf("the flip in copy %d outlasted a rollback", n)
		}
	}
}

// The writer dies just after its commit, whose writes add up to more than the value.
func TestFinishingACommitCopiesOnlyWhatItChanged(t *testing.T) {
	w, file, value := randomRepetition(200)
	for i, s := range []span{{100, 190}, {1, 98}, {110, 120}, {98, 99}, {5, 95}, {150, 199}} {
		copy(value[s.lo:s.hi], bytes.Repeat([]byte{byte(i)}, s.len()))
		must(0, w.Write(value[s.lo:s.hi], s.lo))
	}
	w.buf.mem.Store(w.buf.State, w.state+1)
	for _, unwritten := range []int{0, 99, 199} {
		file[w.buf.Data+unwritten] ^= 1
	}
	repaired := must(must(NewWriter(w.buf)).Scrub())
	if right := bytes.Equal(file[w.buf.Data:][:w.buf.Size], value); repaired != 3 || !right {
		t.Errorf("Scrub repaired %d bytes; right bytes: %v", repaired, right)
	}
}

func TestMatchesComparesEveryByteOfABus(t *testing.T) {
	w, file, value := randomRepetition(200)
	b := must(New(Simulated(atomicWords(file)), w.buf.Layout, nil))
	for at := range value {
		sound := b.matches(value, b.Data)
		value[at] ^= 1
		if !sound || b.matches(value, b.Data) {
			t.Fatalf("byte %d: equal bytes match: %v", at, sound)
		}
		value[at] ^= 1
	}
}
