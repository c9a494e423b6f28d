package rig

import (
	"github.com/evariste/evariste/internal/codedbuf"
	"github.com/evariste/evariste/rs"
)

// NewBuffer returns the library's buffer in mem, with the code that package concbuf gives it.
func NewBuffer(mem *codedbuf.Memory, l codedbuf.Layout) (*codedbuf.Buffer, error) {
	return codedbuf.New(mem, l, func(data, parity int) (codedbuf.Code, error) {
		c, err := rs.New(data, parity, rs.WithLayout(rs.Cauchy), rs.WithMaxThreads(1))
		return code{c}, err
	})
}

type code struct{ *rs.Code }

func (c code) Repair(shards [][]byte) (corrupt bool, err error) {
	report, err := c.Correct(shards)
	return len(report.Corrupt) > 0, err
}
