package core

import (
	"crypto/subtle"
	"encoding/binary"
	"slices"

	"github.com/evariste/evariste/gf"
)

type repetition struct {
	*model
	start, limit int // the last run of bytes announced
}

func (r *repetition) reserve(lo, hi int) (from, to int, _ Status) {
	if lo >= r.start && hi <= r.limit {
		return 0, 0, OK
	}
	if r.limit != lo {
		r.start = lo
	}
	r.limit = hi
	return lo, hi, OK
}

func (r *repetition) settle(commit bool) {
	source, targets := r.Redundancy+r.Pitch, []int{r.Data}
	if commit {
		source, targets = r.Data, []int{r.Redundancy, r.Redundancy + r.Pitch}
	}
	for n := r.tail; n != r.head && !r.Failed; n++ {
		entry := binary.LittleEndian.Uint64(r.load(r.slot(n), 8))
		offset, length := entry&(1<<32-1), entry>>32
		if length == 0 || offset+length > uint64(r.Size) {
			r.Failed = true
			return
		}
		for lo, hi := range Lines(int(offset), int(offset+length)) {
			data := r.load(source+lo, hi-lo)
			for _, target := range targets {
				r.store(target+lo, data)
			}
		}
	}
}

type ecc struct {
	*model
	blocks []int    // their offsets
	before [][]byte // their old bytes
}

func (e *ecc) reserve(lo, hi int) (from, to int, _ Status) {
	for block := lo &^ (line - 1); block < hi; block += line {
		switch {
		case slices.Contains(e.blocks, block):
			continue
		case len(e.blocks) == e.Parity:
			return 0, 0, Budget
		case to == 0:
			from = block
		}
		to = min(block+line, e.Size)
		e.blocks, e.before = append(e.blocks, block), append(e.before, e.load(e.Data+block, line))
	}
	return from, to, OK
}

func (e *ecc) settle(commit bool) {
	field, err := gf.New(8, 0x11d)
	e.Failed = e.Failed || err != nil
	for i := 0; i < len(e.blocks) && !e.Failed; i++ {
		block := e.blocks[i]
		if !commit {
			e.store(e.Data+block, e.before[i])
			continue
		}
		delta := e.load(e.Data+block, line)
		subtle.XORBytes(delta, delta, e.before[i])
		e.fence()
		for j := range e.Parity {
			at := e.Redundancy + j*e.Pitch + block%e.ShardSize
			parity := e.load(at, line)
			field.MulAddSlice(parity, delta, field.Inv(uint16((e.Shards+j)^block/e.ShardSize)))
			e.store(at, parity)
		}
	}
}
