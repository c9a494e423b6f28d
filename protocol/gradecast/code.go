package gradecast

import (
	"bytes"
	"slices"

	"github.com/evariste/evariste/protocol/internal/coded"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/rs"
)

// A vector has a value for each sender, or nil for no message.
type vector [][]byte

// A code lets a node tell its vector to one whose own differs in at most t places.
type code interface {
	// encode returns the parity of v, which is valid until the next call.
	encode(v vector) (parity []byte, err error)
	// decode returns the vector that has the given parity and is near the one last encoded,
	// or nil if there is none. That is the usual fate of a faulty node's parity.
	decode(conn *link.Conn, parity []byte) vector
}

// In a shardCode each value is a shard, behind a byte that is 1. No message is all zeros.
type shardCode struct {
	rs     *rs.Code
	t      int
	own    vector
	parity []byte // of own
	shards [][]byte
	theirs []byte // the memory of the parity shards
}

func newShardCode(n, t, size int) (code, error) {
	code, err := rs.New(n, 2*t, rs.WithMaxThreads(1))
	memory := make([]byte, (n+2*t)*(1+size))
	return &shardCode{rs: code, t: t, shards: slices.Collect(slices.Chunk(memory, 1+size)), theirs: memory[n*(1+size):]}, err
}

func (c *shardCode) encode(v vector) ([]byte, error) {
	c.own = v
	for i, value := range v {
		clear(c.shards[i])
		if value != nil {
			c.shards[i][0] = 1
			copy(c.shards[i][1:], value)
		}
	}
	err := c.rs.Encode(c.shards)
	c.parity = append(c.parity[:0], c.theirs...)
	return c.parity, err
}

// decode takes it that the same t shards are wrong in every column. It finds them in the few
// columns that show a new one, and passes over the others at the kernel's speed. To correct
// each column by itself would let a faulty peer cost this node a thousand times as long.
func (c *shardCode) decode(conn *link.Conn, parity []byte) vector {
	switch {
	case len(parity) != len(c.parity):
		return nil
	case bytes.Equal(parity, c.parity):
		return c.own
	}
	copy(c.theirs, parity)
	checker, err := coded.NewCode(conn, len(c.own), len(c.shards))
	conn.Fail(err)
	if err != nil {
		return nil
	}

	word := slices.Clone(c.shards)
	room, part := checker.Word(), checker.Word()
	width := len(c.shards[0])
	for at, erased := 0, 0; at < width; at++ {
		misfit := checker.Misfit(coded.Slice(part, word, at, width), 1)
		if misfit < 0 {
			break
		}
		at += misfit
		report, err := c.rs.Locate(coded.Slice(part, c.shards, at, at+1))
		if err != nil {
			return nil
		}
		for _, i := range report.Corrupt {
			if word[i] != nil {
				word[i] = nil
				room[i] = make([]byte, width)
				erased++
			}
			// A correct sender's parity needs no repair, and its vector differs in few values.
			if i >= len(c.own) || erased > c.t {
				return nil
			}
		}
	}

	checker.Fill(word, room)
	row := slices.Clone(c.own)
	for i, shard := range room[:len(row)] {
		switch {
		case shard == nil:
		case shard[0] == 1:
			row[i] = shard[1:]
		default:
			row[i] = nil
		}
	}
	return row
}
