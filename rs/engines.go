package rs

import (
	"fmt"
	"sync"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/engine"
	"github.com/evariste/evariste/rs/internal/matrix"
	"github.com/evariste/evariste/rs/internal/transform"
)

// This file alone decides which engine serves which layout. Other files only ask whether Code.direct is set.

var byteField = sync.OnceValues(func() (*gf.Field, error) { return gf.New(8, 0x11d) })

// chooseEngine sets the fields of c that depend on its engine.
func (c *Code) chooseEngine(cfg *config) error {
	var err error
	switch c.layout {
	case Leopard8, Leopard16:
		err = c.useLeopard(cfg)
	case Custom:
		err = c.useCustom(cfg)
	default:
		err = c.useStandardBasis(cfg)
	}
	if err != nil {
		return err
	}
	c.description.Engine = c.engine
	if c.direct == nil {
		c.encoding = make(engine.Roles, c.TotalShards())
		c.encoding[:c.data].Fill(engine.Source)
		c.encoding[c.data:].Fill(engine.Target)
	}
	return nil
}

// useStandardBasis serves the layouts whose symbols are bytes under 0x11d as they stand.
func (c *Code) useStandardBasis(cfg *config) error {
	f, err := byteField()
	if err != nil {
		return err
	}
	k, n := c.data, c.TotalShards()
	var nodes []matrix.Node
	switch c.layout {
	case Cauchy:
		nodes = matrix.Cauchy(n)
	case Jerasure:
		nodes = matrix.Jerasure(f, k, n)
	case Zfec:
		nodes = matrix.Zfec(f, k, n)
	default:
		nodes = matrix.Backblaze(f, k, n)
	}
	return c.useMatrix(f, nodes, cfg.threads)
}

// useMatrix makes a Reed-Solomon code over bytes run on the matrix engine.
func (c *Code) useMatrix(f *gf.Field, nodes []matrix.Node, threads int) error {
	m, err := matrix.New(f, c.data, nodes, threads)
	if err != nil {
		return err
	}
	c.engine = m
	c.direct = m
	c.description.Field = f
	c.description.Checker = m
	return nil
}

// useLeopard serves the two layouts that are made for the transform.
func (c *Code) useLeopard(cfg *config) error {
	group, points := transform.GroupSize(c.parity), c.layout.maxShards()
	if c.data > points-group {
		return fmt.Errorf("%w: %d+%d in %v, where the parity counts as %d, a power of two; want at most %d in all",
			ErrShape, c.data, c.parity, c.layout, group, points)
	}
	t, err := transform.New(8*c.symbolSize, c.data, c.parity, cfg.threads)
	if err != nil {
		return err
	}
	if c.layout == Leopard16 {
		c.engine = t
		c.description.Field = t.Field()
		c.description.Checker = t
		return nil
	}

	// Leopard8 is a code over bytes too, whose matrices gf multiplies by a transform where that pays.
	nodes := make([]matrix.Node, c.TotalShards())
	for i := range nodes {
		nodes[i] = matrix.Node{Point: uint8(t.Point(i)), LogWeight: uint8(t.LogWeight(i))}
	}
	if err := c.useMatrix(t.Field(), nodes, cfg.threads); err != nil {
		return err
	}
	if t.EncodesByTransform() {
		c.engine = &transform.Hybrid{Transform: t, Matrix: c.engine, Encoder: c.direct.Encoder()}
		c.direct = nil
	}
	return nil
}

// useCustom serves a code that is given by its rows.
func (c *Code) useCustom(cfg *config) error {
	f, err := byteField()
	if err != nil {
		return err
	}
	var rows []uint16
	switch {
	case cfg.localGroups != nil:
		rows, err = c.localRows(f, *cfg.localGroups)
	case cfg.rows != nil:
		rows, err = c.copyRows(*cfg.rows)
		cfg.rows = nil // the Code keeps cfg alive
	default:
		err = fmt.Errorf("%w: the layout %v needs WithMatrix or WithLocalGroups", ErrOption, Custom)
	}
	if err != nil {
		return err
	}
	m, err := matrix.NewCustom(f, c.data, rows, cfg.threads)
	if err != nil {
		return err
	}
	c.engine = m
	c.direct = m
	return nil
}

// localRows checks the number of local groups, and returns the rows of their code.
func (c *Code) localRows(f *gf.Field, groups int) ([]uint16, error) {
	if groups < 1 || groups > min(c.data, c.parity) {
		return nil, fmt.Errorf("%w: %d local groups in %d+%d, want at least one, and a data and a parity shard for each",
			ErrOption, groups, c.data, c.parity)
	}
	return matrix.LocalRows(f, c.data, groups, c.parity-groups), nil
}

// copyRows checks and copies the caller's matrix.
func (c *Code) copyRows(given [][]byte) ([]uint16, error) {
	if len(given) < c.parity {
		return nil, fmt.Errorf("%w: a matrix of %d rows, for %d parity shards", ErrOption, len(given), c.parity)
	}
	rows := make([]uint16, 0, c.parity*c.data)
	for p, row := range given[:c.parity] {
		if len(row) < c.data {
			return nil, fmt.Errorf("%w: row %d of the matrix has %d columns, for %d data shards", ErrOption, p, len(row), c.data)
		}
		for _, coefficient := range row[:c.data] {
			rows = append(rows, uint16(coefficient))
		}
	}
	return rows, nil
}
