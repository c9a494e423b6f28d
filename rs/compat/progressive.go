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

var byteField = sync.OnceValues(func() (*gf.Field, error) { return gf.New(8, 0x11d) })

// DecodeIdx adds the share of the inputs to each shard of dst that is not nil.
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
	var sources []int
	for i, is := range expected {
		if is && dst[i] != nil {
			return fmt.Errorf("%w: shard %d is expected as an input, and has a destination", reedsolomon.ErrInvalidInput, i)
		}
		if !is && input[i] != nil {
			return fmt.Errorf("%w: shard %d is given, and not expected", reedsolomon.ErrInvalidInput, i)
		}
		if is && len(sources) < e.DataShards() {
			sources = append(sources, i)
		}
	}
	if len(sources) < e.DataShards() {
		return fmt.Errorf("%w: %d inputs are expected, of %d needed", reedsolomon.ErrTooFewShards, len(sources), e.DataShards())
	}
	rows, err := e.coefficients(sources, dst)
	if err != nil {
		return err
	}
	size := -1
	for _, list := range [][][]byte{input, dst} {
		for i, s := range list {
			if s != nil && size >= 0 && len(s) != size {
				return fmt.Errorf("%w: shard %d has %d bytes, and the inputs have %d", reedsolomon.ErrInvalidShardSize, i, len(s), size)
			} else if s != nil {
				size = len(s)
			}
		}
		size = max(size, 0)
	}
	return addShares(dst, rows, sources, input)
}

// coefficients returns, for each destination, those of the sources. They are what the
// code rebuilds from sources that are the rows of the identity.
func (e *encoder) coefficients(sources []int, dst [][]byte) ([][]byte, error) {
	rows, want, k := make([][]byte, len(dst)), make([]bool, len(dst)), len(sources)
	identity := make([]byte, k*k)
	for column, i := range sources {
		rows[i] = identity[column*k:][:k]
		rows[i][column] = 1
	}
	for i, d := range dst {
		want[i] = d != nil
	}
	return rows, e.code.ReconstructSome(rows, want)
}

func addShares(dst, rows [][]byte, sources []int, input [][]byte) error {
	var in, out [][]byte
	var coefficients []uint16
	for i, d := range dst {
		if d == nil {
			continue
		}
		out, in = append(out, d), in[:0]
		for column, s := range sources {
			if input[s] != nil {
				in, coefficients = append(in, input[s]), append(coefficients, uint16(rows[i][column]))
			}
		}
	}
	f, err := byteField()
	if err != nil || len(in) == 0 {
		return err
	}
	m, err := f.NewMatrix(len(out), len(in), coefficients)
	if err == nil && m.MulAdd(out, in) != nil { // the sizes were checked
		err = translate(rs.ErrOverlap)
	}
	return err
}

func merge(dst, input [][]byte) error {
	if len(dst) != len(input) {
		return fmt.Errorf("%w: merging %d shards into %d", reedsolomon.ErrInvalidInput, len(input), len(dst))
	}
	for i, s := range input {
		switch {
		case s == nil:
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
