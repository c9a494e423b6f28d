package concbuf_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/internal/testenv"
)

const (
	valueAt = 256
	// An ECC buffer of flipSize bytes has shards of flipShard. Its last block is not whole.
	flipSize, flipShard = 50_001, 256
)

// randomECC returns an ECC buffer and its random value.
func randomECC(t *testing.T, maxEdits int) (*buffer, []byte) {
	b := create(t, concbuf.Config{Size: flipSize, Scheme: concbuf.ECC, MaxEdits: maxEdits})
	value := make([]byte, flipSize)
	_, _ = rand.NewChaCha8([32]byte{}).Read(value)
	for at := 0; at < flipSize; at += flipShard {
		must(t, b.w.Update(writing(value[at:min(at+flipShard, flipSize)], at)))
	}
	return b, value
}

// reopen puts a new writer in the place of the old.
func (b *buffer) reopen() {
	b.Helper()
	must(b, b.w.Close())
	w, err := concbuf.OpenWriter(b.path)
	must(b, err)
	b.w = w
}

// Were the flip to pass into the parity, Scrub would apply it to the new bytes.
func TestAnEditDoesNotSpreadAFlip(t *testing.T) {
	for name, prepare := range map[string]func(*buffer){
		"the same writer": func(*buffer) {},
		"a new writer":    (*buffer).reopen,
	} {
		t.Run(name, func(t *testing.T) {
			for _, c := range []struct{ flip, edit int }{{300, 300}, {310, 300}, {flipSize - 1, flipSize - 3}} {
				b, want := randomECC(t, 0)
				prepare(b)
				b.flip(valueAt+c.flip, 0x10)
				copy(want[c.edit:], "new")
				must(t, b.w.Update(writing([]byte("new"), c.edit)))
				b.scrubs(0)
				b.holds(want, 0, b.w.Version())
			}
		})
	}
}

// A block that a flip turns into zeros looks like one that was never written.
func TestANewWriterDoesNotTrustZeros(t *testing.T) {
	b := create(t, concbuf.Config{Size: 64, Scheme: concbuf.ECC})
	must(t, b.w.Update(writing([]byte{1}, 0)))
	b.reopen()
	b.flip(valueAt, 1)
	must(t, b.w.Update(writing([]byte{2}, 0)))
	b.scrubs(0)
	b.holds([]byte{2}, 0, 2)
}

func TestFlipsAreMendedBesideOpenEdits(t *testing.T) {
	for _, result := range []error{nil, errRollBack} {
		b, want := randomECC(t, 4)
		b.flip(valueAt+5*flipShard, 1)
		b.flip(valueAt+6*flipShard, 2) // found while the first is mended, and mended when it is edited
		err := b.w.Update(func(tx *concbuf.Tx) error {
			for _, shard := range []int{1, 2, 5, 6} {
				must(t, writing([]byte("new"), shard*flipShard)(tx))
				if result == nil {
					copy(want[shard*flipShard:], "new")
				}
			}
			return result
		})
		if !errors.Is(err, result) {
			t.Fatal(err)
		}
		b.scrubs(0)
		b.holds(want, 0, b.w.Version())
	}
}

func TestAnEditLeavesDamageBeyondRepairForScrubToReport(t *testing.T) {
	b, _ := randomECC(t, 0)
	for shard := range 5 {
		b.flip(valueAt+shard*flipShard, byte(1+shard))
	}
	must(t, b.w.Update(writing([]byte("new"), 0)))
	_, err := b.w.Scrub()
	wantError(t, err, concbuf.ErrCorrupt, "1 byte columns")
	b.holds([]byte("new"), 0, b.w.Version())
}

// A writer dies with some blocks of a codeword edited, and another of its blocks has a flip.
func TestRecoveryDoesNotSpreadAFlip(t *testing.T) {
	for edits, wantErr := range map[int]error{1: nil, 6: nil, 7: concbuf.ErrCorrupt} {
		b, want := randomECC(t, 8)
		var left []byte
		must(t, b.w.Update(func(tx *concbuf.Tx) (err error) {
			for shard := range edits {
				must(t, writing([]byte("new"), shard*flipShard)(tx))
			}
			left, err = os.ReadFile(b.path)
			return err
		}))
		left[valueAt+20*flipShard] ^= 4
		w, err := concbuf.OpenWriter(saved(t, left))
		if wantErr != nil {
			wantError(t, err, wantErr, "cannot be undone")
			continue
		}
		must(t, err)
		repaired, err := w.Scrub()
		got := make([]byte, flipSize)
		must(t, errors.Join(err, w.Update(reading(got)), w.Close()))
		if repaired != 1 || !bytes.Equal(got, want) {
			t.Errorf("%d edits: Scrub repaired %d bytes; right bytes: %v", edits, repaired, bytes.Equal(got, want))
		}
	}
}

// reading returns a transaction that reads the start of the value.
func reading(dst []byte) func(*concbuf.Tx) error {
	return func(tx *concbuf.Tx) error {
		_, err := tx.ReadAt(dst, 0)
		return err
	}
}

// One parity shard could locate no flip, so a MaxEdits of 1 gets two.
func TestTheLeastParityMendsAFlip(t *testing.T) {
	b, want := randomECC(t, 1)
	b.flip(valueAt+1000, 0x40)
	b.scrubs(1)
	b.holds(want, 0, b.w.Version())
}

func TestCheckingACodewordDoesNotAllocate(t *testing.T) {
	testenv.SkipUnderRace(t)
	b, _ := randomECC(t, 0)
	b.reopen()
	at, one := 0, []byte{1}
	edit := func(tx *concbuf.Tx) error {
		_, err := tx.WriteAt(one, int64(at))
		at += block // into the next codeword
		return err
	}
	if n := testing.AllocsPerRun(3, func() { must(t, b.w.Update(edit)) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
