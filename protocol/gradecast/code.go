package gradecast

import (
	"bytes"
	"errors"
	"slices"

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
	decode(parity []byte) (vector, error)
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

func (c *shardCode) load(i int) {
	if clear(c.shards[i]); c.own[i] != nil {
		c.shards[i][0] = 1
		copy(c.shards[i][1:], c.own[i])
	}
}

func (c *shardCode) encode(v vector) ([]byte, error) {
	c.own = v
	for i := range v {
		c.load(i)
	}
	err := c.rs.Encode(c.shards)
	c.parity = append(c.parity[:0], c.theirs...)
	return c.parity, err
}

func (c *shardCode) decode(parity []byte) (vector, error) {
	switch {
	case len(parity) != len(c.parity):
		return nil, nil
	case bytes.Equal(parity, c.parity):
		return c.own, nil
	}
	copy(c.theirs, parity)
	report, err := c.rs.Correct(c.shards)
	if errors.Is(err, rs.ErrUncorrectable) {
		return nil, nil
	}

	// A correct sender's parity needs no repair, and its vector differs in few values.
	row, plausible := slices.Clone(c.own), len(report.Corrupt) <= c.t
	for _, i := range report.Corrupt {
		if i >= len(row) {
			plausible = false
			break
		}
		if row[i] = nil; plausible && c.shards[i][0] == 1 {
			row[i] = bytes.Clone(c.shards[i][1:])
		}
		c.load(i)
	}
	if !plausible {
		return nil, err
	}
	return row, err
}
