// Package coded lays a value out for Reed-Solomon coding.
//
// A value is padded with zeros and cut into k data symbols of one width. A column is
// one offset in every symbol, and a generation is a run of columns. So any number of
// generations can be coded, sent and checked as one, and any one can be picked out.
//
// A word has a slice for each position of the code, over some columns. An empty one
// is an erasure.
package coded

import (
	"math/big"

	"github.com/evariste/evariste/protocol"
)

// A Shape is how a value of some length is cut up.
type Shape struct {
	Length  int
	Width   int // the columns in all
	Columns int // in a generation; the last may have fewer
}

// NewShape has generations of the given bytes, rounded up to whole columns of k, and
// down to at most so many columns.
func NewShape(length, k, generation, most int) Shape {
	width := ceilDiv(length, k)
	return Shape{length, width, max(min(ceilDiv(generation, k), width, most), 1)}
}

func ceilDiv(a, b int) int { return a/b + min(a%b, 1) }

// Generations returns how many generations columns lo to hi touch. lo starts one.
func (s Shape) Generations(lo, hi int) int { return ceilDiv(hi-lo, s.Columns) }

// Span returns the columns of generation g.
func (s Shape) Span(g int) (lo, hi int) { return g * s.Columns, min((g+1)*s.Columns, s.Width) }

// Balance returns sqrt(L * num / den) bits as whole bytes, for a value of L bits. The
// papers' generation sizes have this form. It is exact, so that all CPUs get the same.
// With den 0 there are no faults to plan for, and it returns the length.
func Balance(length int, num, den int64) int {
	if den == 0 {
		return length
	}
	x := big.NewInt(8 * int64(length))
	x.Sqrt(x.Div(x.Mul(x, big.NewInt(num)), big.NewInt(den)))
	return int(min((x.Int64()+7)/8, int64(length)))
}

// A Value is the memory of a value and its padding.
type Value struct {
	Shape
	// Word has the data symbols, whole. Its other positions are erasures.
	Word  [][]byte
	bytes []byte
}

// NewValue returns a copy of content, with zeros to make up the shape's length.
// All nodes call it together, since a long value takes rounds.
func (c *Code) NewValue(s Shape, content []byte) *Value {
	v := &Value{s, c.Word(), make([]byte, c.K()*s.Width)}
	for from, to := range c.conn.Stints(s.Length, 1) {
		for lo, hi := range c.conn.Spans(from, min(to, len(content)), protocol.MaxFrame) {
			copy(v.bytes[lo:], content[lo:hi])
		}
	}
	for p := range c.K() {
		v.Word[p] = v.bytes[p*s.Width : (p+1)*s.Width]
	}
	return v
}

// Bytes returns the value without its padding.
func (v *Value) Bytes() []byte { return v.bytes[:v.Length:v.Length] }
