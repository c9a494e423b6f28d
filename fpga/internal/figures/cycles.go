// Package figures measures the core: its cycles, and its size and speed on an iCE40.
package figures

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"

	"github.com/evariste/evariste/fpga/internal/bus"
	"github.com/evariste/evariste/fpga/internal/core"
	"github.com/evariste/evariste/fpga/internal/rig"
)

// A Shape is so many edits of one length. Each starts a line of its own, anywhere in the value.
type Shape struct{ Edits, Length int }

func (s Shape) String() string { return fmt.Sprintf("%d x %d B", s.Edits, s.Length) }

func (s Shape) transaction(random *rand.Rand, size int) (t rig.Transaction) {
	stride := (s.Length + 63) &^ 63
	for _, place := range random.Perm(size / stride)[:s.Edits] {
		e := rig.Edit{Offset: place * stride, Data: make([]byte, s.Length)}
		for i := range e.Data {
			e.Data[i] = byte(random.Uint32())
		}
		t.Edits = append(t.Edits, e)
	}
	return t
}

// A Spread is the fewest and the most cycles that a transaction took.
type Spread struct{ Least, Most int }

func (s Spread) String() string {
	if s.Least == s.Most {
		return fmt.Sprint(s.Least)
	}
	return fmt.Sprintf("%d to %d", s.Least, s.Most)
}

// measure times transactions from their first command to their last response, with a random pause between them.
func measure(r *rig.Rig, shape Shape, count int, run func(rig.Transaction) error) (s Spread, err error) {
	defer r.Close()
	random := rand.New(rand.NewPCG(r.Seed, 5))
	for i := 0; i < count && err == nil; i++ {
		for range 2 + random.IntN(50) {
			err = cmp.Or(err, r.Clock())
		}
		start := r.Cycle
		err = cmp.Or(err, run(shape.transaction(random, r.Params.Size)))
		s = Spread{min(cmp.Or(s.Least, r.Cycle-start), r.Cycle-start), max(s.Most, r.Cycle-start)}
	}
	return s, err
}

// Cycles measures a core on a port that never stalls, beside so many readers.
func Cycles(c core.Core, p core.Params, shape Shape, readers, count int) (Spread, error) {
	r, err := rig.New(c, p, rig.Config{Seed: uint64(readers), Readers: readers})
	if err != nil {
		return Spread{}, err
	}
	return measure(r, shape, count, r.Compare)
}

// LockedCycles is Cycles for a writer and readers that share a lock. The readers copy the whole value.
func LockedCycles(p core.Params, shape Shape, readers, count int) (Spread, error) {
	c := lockingWriter(p)
	defer c.Close()
	r, err := rig.New(c, p, rig.Config{Seed: uint64(readers), Unwatched: true})
	if err != nil {
		return Spread{}, err
	}
	value, torn := make([]byte, p.Size), error(nil)
	before := bytes.Clone(value)
	for i := range min(readers, maxReaders) {
		r.Attach(bus.Timing{Stall: 10 * i}, lockingReader(r, i, p.Size, func(copied []byte) {
			if !bytes.Equal(copied, value) && !bytes.Equal(copied, before) {
				torn = rig.ErrTorn
			}
		}))
	}
	return measure(r, shape, count, func(t rig.Transaction) error {
		copy(before, value)
		for _, e := range t.Edits {
			copy(value[e.Offset:], e.Data)
		}
		_, err := r.Drive(t.Steps(p.Bytes()))
		return cmp.Or(err, torn)
	})
}
