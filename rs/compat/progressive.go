package compat

import (
	"crypto/subtle"
	"fmt"
	"sync"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/rs"
)

// gf8 returns the field of every layout that DecodeIdx supports.
var gf8 = sync.OnceValues(func() (*gf.Field, error) { return gf.New(8, 0x11d) })

// DecodeIdx adds the contribution of the inputs to each shard of dst that is not nil.
//
// Any shard is a sum of multiples of k others, the sources, where k is the number of data
// shards. The coefficients depend only on which shards those are, and expected says that
// beforehand. So the terms can be added over several calls, as the inputs arrive.
func (e *encoder) DecodeIdx(dst [][]byte, expected []bool, input [][]byte) error {
	n := e.TotalShards()
	switch {
	case e.leopard:
		return reedsolomon.ErrNotSupported
	case expected == nil:
		return merge(dst, input)
	case len(dst) != n || len(expected) != n || len(input) != n:
		return fmt.Errorf("%w: dst has %d entries, expectInput %d and input %d, want %d each",
			reedsolomon.ErrInvalidInput, len(dst), len(expected), len(input), n)
	}
	sources, err := e.chooseSources(dst, expected, input)
	if err != nil {
		return err
	}
	rows, err := e.coefficients(sources, dst)
	if err != nil {
		return err
	}
	if err := checkSizes(dst, input); err != nil {
		return err
	}
	return addContributions(dst, rows, sources, input)
}

// chooseSources checks that the three lists agree. It returns the first k shards that are
// expected, or all of those if under a custom matrix the first k do not determine the data.
func (e *encoder) chooseSources(dst [][]byte, expected []bool, input [][]byte) ([]int, error) {
	k := e.DataShards()
	var sources []int
	for i, isExpected := range expected {
		if isExpected && dst[i] != nil {
			return nil, fmt.Errorf("%w: shard %d is expected as an input, and has a destination", reedsolomon.ErrInvalidInput, i)
		}
		if !isExpected && input[i] != nil {
			return nil, fmt.Errorf("%w: shard %d is given, and not expected", reedsolomon.ErrInvalidInput, i)
		}
		if isExpected {
			sources = append(sources, i)
		}
	}
	if len(sources) < k {
		return nil, fmt.Errorf("%w: %d inputs are expected, of %d needed", reedsolomon.ErrTooFewShards, len(sources), k)
	}
	if e.custom && !e.determineData(sources[:k]) {
		return sources, nil
	}
	return sources[:k], nil
}

// determineData reports whether the shards determine all the data, by rebuilding one byte of it.
func (e *encoder) determineData(sources []int) bool {
	shards := make([][]byte, e.TotalShards())
	for _, i := range sources {
		shards[i] = []byte{0}
	}
	return e.code.ReconstructData(shards) == nil
}

// checkSizes checks that every shard that is not nil has the size of the first input, or 0 if there is none.
func checkSizes(dst, input [][]byte) error {
	size := 0
	for _, s := range input {
		if s != nil {
			size = len(s)
			break
		}
	}
	for _, list := range [][][]byte{input, dst} {
		for i, s := range list {
			if s != nil && len(s) != size {
				return fmt.Errorf("%w: shard %d has %d bytes, and the inputs have %d", reedsolomon.ErrInvalidShardSize, i, len(s), size)
			}
		}
	}
	return nil
}

// coefficients returns rows by shard: rows[i][j] is the coefficient of source j in
// destination i. The code is linear, so that row is what it rebuilds for shard i from
// sources that are the rows of the identity matrix.
func (e *encoder) coefficients(sources []int, dst [][]byte) ([][]byte, error) {
	k := len(sources)
	rows := make([][]byte, len(dst))
	identity := make([]byte, k*k)
	for column, i := range sources {
		rows[i] = identity[column*k:][:k]
		rows[i][column] = 1
	}
	want := make([]bool, len(dst))
	for i, d := range dst {
		want[i] = d != nil
	}
	err := e.code.ReconstructSome(rows, want)
	return rows, err
}

// addContributions adds to each destination its multiples of the sources that input holds, as one matrix product.
func addContributions(dst, rows [][]byte, sources []int, input [][]byte) error {
	var in, out [][]byte
	for _, source := range sources {
		if input[source] != nil {
			in = append(in, input[source])
		}
	}
	var coefficients []uint16 // a row for each of out, and a column for each of in
	for i, d := range dst {
		if d == nil {
			continue
		}
		out = append(out, d)
		for column, source := range sources {
			if input[source] != nil {
				coefficients = append(coefficients, uint16(rows[i][column]))
			}
		}
	}
	f, err := gf8()
	if err != nil {
		return err
	}
	if len(coefficients) == 0 {
		return nil
	}
	matrix, err := f.NewMatrix(len(out), len(in), coefficients)
	if err != nil {
		return err
	}
	if err := matrix.MulAdd(out, in); err != nil {
		return translate(rs.ErrOverlap) // the sizes were checked, so no other cause is left
	}
	return nil
}

// merge adds each input to its destination, which joins two partial results of DecodeIdx.
func merge(dst, input [][]byte) error {
	if len(dst) != len(input) {
		return fmt.Errorf("%w: merging %d shards into %d", reedsolomon.ErrInvalidInput, len(input), len(dst))
	}
	for i, s := range input {
		switch {
		case s == nil: // nothing to add
		case dst[i] == nil:
			return fmt.Errorf("%w: shard %d has no destination", reedsolomon.ErrInvalidInput, i)
		case len(dst[i]) != len(s):
			return fmt.Errorf("%w: shard %d has %d bytes, and its destination %d", reedsolomon.ErrInvalidShardSize, i, len(s), len(dst[i]))
		case overlap.Pair(dst[i], s) && &dst[i][0] != &s[0]:
			return translate(rs.ErrOverlap)
		default:
			subtle.XORBytes(dst[i], dst[i], s)
		}
	}
	return nil
}
