// Package rscode gives the buffer's algorithm its Reed-Solomon code.
package rscode

import (
	"github.com/evariste/evariste/internal/codedbuf"
	"github.com/evariste/evariste/rs"
)

type code struct{ *rs.Code }

// New is a [codedbuf.CodeMaker]. The layout is part of the file format.
func New(data, parity int) (codedbuf.Code, error) {
	c, err := rs.New(data, parity, rs.WithLayout(rs.Cauchy), rs.WithMaxThreads(1))
	if err != nil {
		return nil, err
	}
	return code{c}, nil
}

func (c code) Repair(shards [][]byte) (corrupt bool, err error) {
	report, err := c.Correct(shards)
	return len(report.Corrupt) > 0, err
}
