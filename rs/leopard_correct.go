package rs

import (
	"fmt"
	"slices"

	"github.com/evariste/evariste/internal/fft"
	"github.com/evariste/evariste/rs/internal/errata"
)

// A wideCorrector is a corrector for Leopard16. It surveys in the same way, with a
// pass in place of the matrix, and a block of symbols for a window.
type wideCorrector struct {
	*pass
	given         [][]byte
	size          int
	checks, limit int

	corrupt  []int // ascending, as are all sets of shards here
	write    bool  // if false, no repairs are kept
	windows  []patchWindow
	rewrites []wideRewrite
	patches  []widePatch

	// These serve decodeBlock, and are made for its first call.
	indexes        []int // of the shards that are present
	points, scales []uint16
	block          [][]byte
	found          []widePatch
	wrong          []int
	decoders       map[int]*errata.Decoder // by the number of syndromes
}

type wideRewrite struct {
	shards []int
	lo, hi int
}

// A widePatch is a value to add to one symbol of a block.
type widePatch struct{ column, shard, value uint16 }

func applyPatches(patches []widePatch, shards [][]byte, lo, hi int) {
	for _, p := range patches {
		block := shards[p.shard][lo:hi]
		block[p.column] ^= byte(p.value)
		block[len(block)/2+int(p.column)] ^= byte(p.value >> 8)
	}
}

func (c *Code) correctWide(shards [][]byte, write bool) (Report, error) {
	if err := c.leopard.checkSizes(shards); err != nil {
		return Report{}, err
	}
	w := wideCorrector{write: write, given: shards, size: shardSize(shards), checks: c.spare(shards)}
	if w.checks < 0 {
		return Report{}, tooFewError(shards, c.data)
	}
	w.pass, w.limit = c.newPass(shards), min(w.checks/2, c.maxErrors)
	err := w.survey()
	if err == nil && write && w.corrupt != nil {
		err = w.repair()
	}
	if w.release(); err == nil && write && w.checks < c.parity {
		err = c.Reconstruct(shards)
	}
	if err != nil {
		w.corrupt = nil
	}
	return Report{Corrupt: w.corrupt, Checked: w.checks > 0}, err
}

// cast makes sources of the first k shards that are present and not suspect. The
// targets are the suspects if rewrite is set, and otherwise the spare shards.
func (w *wideCorrector) cast(shards [][]byte, suspects []int, rewrite bool) {
	w.shards = shards
	sources := 0
	for i, s := range w.given {
		suspect := len(suspects) > 0 && suspects[0] == i
		if suspect {
			suspects = suspects[1:]
		}
		switch w.roles[i] = idle; {
		case len(s) == 0:
		case !suspect && sources < w.data:
			w.roles[i] = source
			sources++
		case suspect == rewrite:
			w.roles[i] = target
		}
	}
}

func union(a, b []int) []int {
	if len(b) == 0 {
		return a
	}
	both := slices.Concat(a, b)
	slices.Sort(both)
	return slices.Compact(both)
}

func (w *wideCorrector) survey() error {
	var suspects []int
	for pos := 0; pos < w.size; {
		w.cast(w.given, suspects, false)
		at := w.run(true, pos, w.size)
		if w.write && at > pos && len(suspects) > 0 {
			w.rewrites = append(w.rewrites, wideRewrite{suspects, pos, at})
		}
		if at == w.size {
			break
		}
		pos = min(at+fft.BlockSize, w.size)
		wrong, err := w.decodeBlock(at, pos)
		if err != nil {
			return err
		}
		w.corrupt = union(w.corrupt, wrong)
		if suspects = union(suspects, wrong); len(suspects) > w.limit {
			suspects = wrong[:min(len(wrong), w.limit)]
		}
	}
	return nil
}

// prepare finds the points and scales of the code that the present shards form.
func (w *wideCorrector) prepare() {
	for i, s := range w.given {
		w.roles[i] = source * byte(min(len(s), 1))
	}
	weights := make([]uint16, len(w.given))
	w.weigh(weights)
	w.block, w.decoders = make([][]byte, len(w.given)), map[int]*errata.Decoder{}
	memory := make([]byte, len(w.given)*fft.BlockSize)
	for i, s := range w.given {
		if len(s) > 0 {
			w.indexes, w.points, w.scales = append(w.indexes, i), append(w.points, uint16(w.point(i))), append(w.scales, w.field.Exp(weights[i]))
			w.block[i] = memory[i*fft.BlockSize:][:fft.BlockSize]
		}
	}
}

// decodeBlock notes the patches for a block, and returns the shards that are wrong in it.
//
// Syndromes cost the more, the more there are, so it tries with few first. If its patches
// make a codeword, that is the only one within the limit, however they were found.
func (w *wideCorrector) decodeBlock(lo, hi int) ([]int, error) {
	if w.block == nil {
		w.prepare()
	}
	load := func() {
		for _, i := range w.indexes {
			copy(w.block[i], w.given[i][lo:hi])
		}
	}
	w.cast(w.block, nil, false)
	for errors, tried := min(4, w.limit), 0; errors > tried; errors, tried = min(4*errors, w.limit), errors {
		if w.decoders[errors] == nil {
			points, err := errata.NewPoints(w.field, w.points, errors+1)
			if err != nil {
				return nil, err
			}
			w.decoders[errors] = errata.NewDecoder(points, w.scales, 2*errors)
		}
		load()
		w.run(false, 0, hi-lo)
		if !w.decodeColumns(lo, hi, errors) {
			continue
		}
		load()
		applyPatches(w.found, w.block, 0, hi-lo)
		if w.run(true, 0, hi-lo) < hi-lo {
			continue
		}
		if w.write {
			w.windows, w.patches = append(w.windows, patchWindow{lo, len(w.patches)}), append(w.patches, w.found...)
		}
		w.wrong = w.wrong[:0]
		for _, p := range w.found {
			w.wrong = append(w.wrong, int(p.shard))
		}
		slices.Sort(w.wrong)
		return slices.Clone(slices.Compact(w.wrong)), nil
	}
	return nil, fmt.Errorf("%w: in bytes %d to %d, where up to %d wrong shards could be found (%d+%d, and %d are missing)",
		ErrUncorrectable, lo, hi-1, w.limit, w.data, w.parity, w.parity-w.checks)
}

// decodeColumns looks for up to so many errors in each column, and lists them in w.found.
// The block holds the codeword that
// the sources give, so the shards differ from it in the spare ones only, and have that difference's syndromes.
func (w *wideCorrector) decodeColumns(lo, hi, errors int) bool {
	w.found = w.found[:0]
	syndromes, half := make([]uint16, 2*errors), (hi-lo)/2
	for column := range half {
		clear(syndromes)
		dirty := false
		for position := w.data; position < len(w.indexes); position++ {
			got, want := w.given[w.indexes[position]][lo:], w.block[w.indexes[position]]
			term := uint16(got[column]^want[column]) | uint16(got[half+column]^want[half+column])<<8
			if term == 0 {
				continue
			}
			dirty, term = true, w.field.Mul(term, w.scales[position])
			for j := range syndromes {
				syndromes[j] ^= term
				term = w.field.Mul(term, w.points[position])
			}
		}
		if !dirty {
			continue
		}
		found, ok := w.decoders[errors].Decode(syndromes, nil, errors)
		if !ok {
			return false
		}
		for _, e := range found {
			w.found = append(w.found, widePatch{uint16(column), uint16(w.indexes[e.Position]), e.Value})
		}
	}
	return true
}

// repair carries out what survey noted, unless that or a later rebuild would write to shared memory.
func (w *wideCorrector) repair() error {
	w.list = append(w.list, w.given...)
	w.shards = w.list
	for i, s := range w.given {
		_, corrupt := slices.BinarySearch(w.corrupt, i)
		if w.roles[i] = idle; corrupt || len(s) == 0 && cap(s) >= w.size {
			w.roles[i], w.list[i] = target, s[:w.size]
		}
	}
	if err := w.checkApart(w.size); err != nil {
		return err
	}
	for _, r := range w.rewrites {
		w.cast(w.given, r.shards, true)
		w.run(false, r.lo, r.hi)
	}
	for _, window := range slices.Backward(w.windows) {
		applyPatches(w.patches[window.first:], w.given, window.offset, min(window.offset+fft.BlockSize, w.size))
		w.patches = w.patches[:window.first]
	}
	return nil
}
