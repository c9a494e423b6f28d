package core

import (
	"bytes"
	"crypto/subtle"
	"encoding/binary"
	"slices"

	"github.com/evariste/evariste/gf"
)

type repetition struct {
	*model
	start, limit int // the last run of bytes announced
}

// loadCopies returns part of a line of copy 2, and notes whether copy 1 differs in any bus word that it touches.
func (r *repetition) loadCopies(lo, hi int) []byte {
	skip := lo % r.params.Bytes()
	from, n := lo-skip, (skip+hi-lo+r.params.Bytes()-1)&^(r.params.Bytes()-1)
	first := r.load(r.Redundancy+from, n)
	second := r.load(r.Redundancy+r.Pitch+from, n)
	r.damaged = r.damaged || !bytes.Equal(first, second)
	return second[skip:][:hi-lo]
}

func (r *repetition) reserve(lo, hi int) (from, to int, _ Status) {
	for from, to := range Lines(lo, hi) {
		r.loadCopies(from, to)
		if r.damaged {
			return 0, 0, OK
		}
	}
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
	for n := r.tail; n != r.head && r.stopped() == OK; n++ {
		entry := binary.LittleEndian.Uint64(r.load(r.slot(n), 8))
		offset, length := entry&(1<<32-1), entry>>32
		if length == 0 || offset+length > uint64(r.Size) {
			r.Failed = true
			return
		}
		for lo, hi := range Lines(int(offset), int(offset+length)) {
			if !commit {
				r.store(r.Data+lo, r.loadCopies(lo, hi))
				continue
			}
			data := r.load(r.Data+lo, hi-lo)
			r.store(r.Redundancy+lo, data)
			r.store(r.Redundancy+r.Pitch+lo, data)
		}
	}
}

type ecc struct {
	*model
	field  *gf.Field
	blocks []int    // their offsets
	before [][]byte // their old bytes
}

func newECC(m *model) *ecc {
	field, err := gf.New(8, 0x11d)
	if err != nil {
		panic(err) // the arguments are constants
	}
	return &ecc{model: m, field: field}
}

// weight returns a shard's in the check of a codeword, which rtl/concbuf_inverse.v derives.
func (e *ecc) weight(shard int) uint16 {
	all, weight := e.Shards+e.Parity, uint16(1)
	if all < 256 {
		weight = uint16(shard ^ all)
	}
	for p := e.Shards; p < all; p++ {
		if p != shard {
			weight = e.field.Mul(weight, e.field.Inv(uint16(shard^p)))
		}
	}
	return weight
}

// check notes whether the weighted sum of the codeword at an offset in the shards is not zero.
func (e *ecc) check(column int) {
	sum := make([]byte, line)
	for shard := range e.Shards + e.Parity {
		start := e.Data + shard*e.ShardSize
		if shard >= e.Shards {
			start = e.Redundancy + (shard-e.Shards)*e.Pitch
		}
		e.field.MulAddSlice(sum, e.load(start+column, line), e.weight(shard))
	}
	e.damaged = !bytes.Equal(sum, make([]byte, line))
}

func (e *ecc) reserve(lo, hi int) (from, to int, _ Status) {
	for block := lo &^ (line - 1); block < hi; block += line {
		column := block % e.ShardSize
		switch {
		case slices.Contains(e.blocks, block):
			continue
		case len(e.blocks) == e.Parity:
			return 0, 0, Budget
		case !slices.ContainsFunc(e.blocks, func(other int) bool { return other%e.ShardSize == column }):
			e.check(column)
		}
		if e.damaged {
			return 0, 0, OK
		}
		if to == 0 {
			from = block
		}
		to = min(block+line, e.Size)
		e.blocks, e.before = append(e.blocks, block), append(e.before, e.load(e.Data+block, line))
	}
	return from, to, OK
}

func (e *ecc) settle(commit bool) {
	for i, block := range e.blocks {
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
			e.field.MulAddSlice(parity, delta, e.field.Inv(uint16((e.Shards+j)^block/e.ShardSize)))
			e.store(at, parity)
		}
	}
}
