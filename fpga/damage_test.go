package fpga

import (
	"bytes"
	"testing"

	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/fpga/internal/rig"
)

// guards returns the places in the file that keep a byte of the value safe while it is edited:
// its two copies, or its offset in every shard, its own included.
func guards(p core.Params, offset int) (places []int) {
	l := p.Layout()
	if l.Parity == 0 {
		return []int{l.Redundancy + offset, l.Redundancy + l.Pitch + offset}
	}
	for shard := range l.Shards {
		places = append(places, l.Data+shard*l.ShardSize+offset%l.ShardSize)
	}
	for shard := range l.Parity {
		places = append(places, l.Redundancy+shard*l.Pitch+offset%l.ShardSize)
	}
	return places
}

// filled returns a rig whose value has no zeros, and whose memory a test may change.
func (s subject) filled(t *testing.T) *rig.Rig {
	t.Helper()
	memory, err := rig.NewMemory(s.Config())
	check(t, err)
	w, err := rig.Software(memory, s.Params)
	check(t, err)
	for offset := range s.Size {
		check(t, w.Write([]byte{byte(1 + offset%251)}, offset), w.Commit())
	}
	return s.rig(t, rig.Config{Memory: memory, Unwatched: true})
}

// scrubs recovers the buffer, and expects so many wrong bytes in it.
func scrubs(t *testing.T, r *rig.Rig, want int) {
	t.Helper()
	w, err := rig.Software(r.Memory, r.Params)
	check(t, err)
	if repaired, err := w.Scrub(); repaired != want || err != nil {
		t.Fatalf("Scrub repaired %d bytes, want %d (error %v)", repaired, want, err)
	}
}

// The last two have shards of two lines, and all 256 shards that a code can have.
var damageShapes = []core.Params{
	bothSchemes[0], {DataWidth: 128, Size: 333}, bothSchemes[1], {DataWidth: 32, Size: 130, MaxEdits: 3},
	{DataWidth: 128, Size: 16_200, MaxEdits: 4}, {DataWidth: 128, Size: 254 * 64, MaxEdits: 2},
}

func TestAFlippedBitIsRefusedUntilScrubbed(t *testing.T) {
	onBoth(t, damageShapes, func(t *testing.T, s subject) {
		if s.slow && s.Params == damageShapes[4] && !thorough() { // TestAFlipElsewhereStaysRepairable has this shape too
			t.Skip("this is slow on the RTL; -scale 2 runs it")
		}
		r := s.filled(t)
		sound, tx := bytes.Clone(r.Memory), oneEdit(60, "two lines")
		commit := tx.Steps(s.Bytes())
		abort := rig.Transaction{Edits: tx.Edits, Abort: true}.Steps(s.Bytes())
		for _, offset := range []int{60, 68} {
			places := guards(s.Params, offset)
			if s.slow && len(places) > 8 { // the first shard, and then the last
				places = map[int][]int{60: places[:1], 68: places[len(places)-1:]}[offset]
			}
			for i, place := range places {
				r.Memory[place] ^= 1 << (i % 8)
				if offset == 60 {
					got, err := r.Drive(commit)
					expect(t, got, err, core.OK, core.Damaged, core.Damaged)
					scrubs(t, r, 1)
				} else {
					// Up to the scrub, this transaction is as good as abandoned.
					got, err := r.Drive(abort[:2])
					expect(t, got, err, core.OK, core.Damaged)
					scrubs(t, r, 1)
					got, err = r.Drive(abort[2:])
					expect(t, got, err, core.OK)
				}
				if !bytes.Equal(r.Memory, sound) {
					t.Fatalf("a flip at byte %d of the file has left its mark", place)
				}
			}
		}
		check(t, r.Compare(tx))
	})
}

// The core compares whole words and lines, so Scrub has to reach past the value's end.
func TestAFlipInThePaddingCanBeScrubbed(t *testing.T) {
	onBoth(t, []core.Params{{DataWidth: 128, Size: 333}, bothSchemes[1]}, func(t *testing.T, s subject) {
		r, tx, l := s.filled(t), oneEdit(s.Size-1, "x"), s.Layout()
		place := l.Redundancy + s.Size
		if l.Parity > 0 {
			place = l.Data + s.Size
		}
		r.Memory[place] ^= 4
		got, err := r.Run(tx)
		expect(t, got, err, core.OK, core.Damaged, core.Damaged)
		scrubs(t, r, 1)
		check(t, r.Compare(tx))
	})
}

// A flip that the first edit does not rely on stops only the second, and the first is undone.
func TestAFlipElsewhereStaysRepairable(t *testing.T) {
	onBoth(t, []core.Params{damageShapes[0], damageShapes[4]}, func(t *testing.T, s subject) {
		r, l := s.filled(t), s.Layout()
		before := bytes.Clone(r.Memory[:l.Journal])
		r.Memory[guards(s.Params, 70)[1]] ^= 1
		tx := rig.Transaction{Edits: []rig.Edit{{Offset: 3, Data: []byte("a")}, {Offset: 70, Data: []byte("b")}}}
		got, err := r.Drive(tx.Steps(s.Bytes()))
		expect(t, got, err, core.OK, core.OK, core.Damaged, core.Damaged)
		scrubs(t, r, 1)
		if !bytes.Equal(r.Memory[:l.Journal], before) {
			t.Error("the value or its redundancy has changed")
		}
	})
}

// A stuck wire flips the same bit of neighbouring blocks.
func TestEqualFlipsDoNotCancel(t *testing.T) {
	onBoth(t, []core.Params{{DataWidth: 128, Size: 512, MaxEdits: 8}}, func(t *testing.T, s subject) {
		r, places := s.filled(t), guards(s.Params, 5)
		for i := 0; i < len(places); i += 2 {
			r.Memory[places[i]] ^= 1
			r.Memory[places[i+1]] ^= 1
			got, err := r.Drive(oneEdit(5, "x").Steps(s.Bytes()))
			expect(t, got, err, core.OK, core.Damaged, core.Damaged)
			scrubs(t, r, 2)
		}
	})
}

func TestUnderRepetitionAnEditMendsTheData(t *testing.T) {
	onBoth(t, bothSchemes[:1], func(t *testing.T, s subject) {
		r := s.filled(t)
		for _, abort := range []bool{true, false} {
			r.Memory[s.Layout().Data+5] ^= 0x80
			got, err := r.Drive(rig.Transaction{Edits: oneEdit(5, "x").Edits, Abort: abort}.Steps(s.Bytes()))
			expect(t, got, err, core.OK, core.OK, core.OK)
			scrubs(t, r, 0)
		}
	})
}

// With the data edited, nothing says which of two copies is right.
func TestAFlipDuringATransactionMakesItsUndoingUnsure(t *testing.T) {
	onBoth(t, bothSchemes[:1], func(t *testing.T, s subject) {
		steps := rig.Transaction{Edits: twoEdits.Edits, Abort: true}.Steps(s.Bytes())
		for _, place := range guards(s.Params, 62) {
			r := s.filled(t)
			got, err := r.Drive(steps[:3])
			expect(t, got, err, core.OK, core.OK, core.OK)
			r.Memory[place] ^= 1
			got, err = r.Drive(steps[3:])
			expect(t, got, err, core.Unsure)
			scrubs(t, r, 1)
			got, err = r.Drive(twoEdits.Steps(s.Bytes()))
			expect(t, got, err, core.OK, core.OK, core.OK, core.OK)
		}
	})
}
