package coded

import (
	"errors"
	"fmt"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/rs"
)

// A Code is a Reed-Solomon code that only detects. Its work stops early once the
// call on conn has failed, and its own errors fail that call.
type Code struct {
	conn *link.Conn
	rs   *rs.Code
	// Block is the columns to work on at a time, so that a word of them stays in the cache.
	Block int
}

// NewCode returns the code of dimension k with so many positions.
func NewCode(conn *link.Conn, k, positions int) (*Code, error) {
	code, err := rs.New(k, positions-k, rs.WithMaxThreads(1), rs.WithMaxErrors(0))
	return &Code{conn, code, max(256<<10/positions&^63, 4<<10)}, err
}

// K returns the code's dimension.
func (c *Code) K() int { return c.rs.DataShards() }

// Word returns a word of erasures.
func (c *Code) Word() [][]byte { return make([][]byte, c.rs.TotalShards()) }

// Slice returns columns lo to hi of a word, in dst.
func Slice(dst, word [][]byte, lo, hi int) [][]byte {
	for p, symbol := range word {
		dst[p] = nil
		if len(symbol) > 0 {
			dst[p] = symbol[lo:hi:hi]
		}
	}
	return dst
}

func width(word [][]byte) (w int) {
	for _, symbol := range word {
		w = max(w, len(symbol))
	}
	return w
}

// Fill computes the positions that word lacks and room has, into room, and adds them
// to word. It goes by the first k symbols of word, and does not check the others.
func (c *Code) Fill(word, room [][]byte) {
	want, wanted := make([]bool, len(word)), false
	for p := range word {
		want[p] = len(word[p]) == 0 && len(room[p]) > 0
		wanted = wanted || want[p]
	}
	if !wanted {
		return
	}
	part := c.Word()
	for lo, hi := range c.conn.Spans(0, width(room), c.Block) {
		Slice(part, word, lo, hi)
		for p := range part {
			if want[p] {
				part[p] = room[p][lo:lo:hi]
			}
		}
		c.fail(c.rs.ReconstructSome(part, want))
	}
	for p := range word {
		if want[p] {
			word[p] = room[p]
		}
	}
}

// Decode writes the data of word to the data symbols in room. A symbol of word may be
// the very one in room.
func (c *Code) Decode(word, room [][]byte) {
	c.Fill(word, room)
	for p, symbol := range word[:c.K()] {
		copy(room[p], symbol)
	}
}

// Fits reports whether the symbols of word lie on one codeword.
func (c *Code) Fits(word [][]byte) bool { return c.Misfit(word, width(word)) < 0 }

// Misfit cuts word into runs of so many columns, and returns the index of the first
// whose symbols lie on no codeword, or -1.
func (c *Code) Misfit(word [][]byte, columns int) int {
	part := c.Word()
	fits := func(lo, hi int) bool {
		_, err := c.rs.Locate(Slice(part, word, lo, hi))
		if errors.Is(err, rs.ErrUncorrectable) {
			return false
		}
		c.fail(err)
		return true
	}
	for lo, hi := range c.conn.Spans(0, width(word), c.Block) {
		if fits(lo, hi) {
			continue
		}
		for lo/columns < (hi-1)/columns {
			if middle := (lo + hi) / 2; fits(lo, middle) {
				lo = middle
			} else {
				hi = middle
			}
		}
		return lo / columns
	}
	return -1
}

// A correct node always holds k symbols, unless the assumptions have failed.
func (c *Code) fail(err error) {
	if errors.Is(err, rs.ErrTooFewShards) {
		err = fmt.Errorf("%w: %w", protocol.ErrTooManyFaults, err)
	}
	c.conn.Fail(err)
}
