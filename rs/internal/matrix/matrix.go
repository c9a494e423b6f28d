// Package matrix is the engine that computes shards as a matrix times other shards, in GF(2^8).
//
// A Reed-Solomon code is given by a point and a weight for each shard (see [Node]), and a formula
// then gives the matrix from any sources to any targets. Any other code is given by its rows.
package matrix

import (
	"slices"
	"sync/atomic"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/engine"
)

// MaxShards is the number of points in GF(2^8).
const MaxShards = 256

// An Engine is an [engine.Engine]. Only the plans that it keeps ever change.
type Engine struct {
	field        *gf.Field
	tables       *tables // of the field
	data, parity int
	threads      int // as gf.Matrix.SetMaxThreads takes them

	nodes  []Node      // by shard; nil in a custom code
	custom *customCode // nil in a Reed-Solomon code

	encoder *gf.Matrix // gives the parity shards from the data shards

	kept   atomic.Pointer[planTable] // nil until a plan is kept
	offers atomic.Uint32             // counts the calls of offer
}

// New returns the engine of a Reed-Solomon code. It keeps the nodes, of which the first are the data shards'.
func New(f *gf.Field, data int, nodes []Node, threads int) (*Engine, error) {
	e := &Engine{field: f, tables: tablesOf(f), data: data, parity: len(nodes) - data, threads: threads, nodes: nodes}
	var room [MaxShards]gf.Node
	all := e.tables.appendForGF(room[:0], nodes)
	encoder, err := f.NewCauchy(all[data:], all[:data])
	if err != nil {
		return nil, err
	}
	encoder.SetMaxThreads(threads)
	e.encoder = encoder
	return e, nil
}

// NewCustom returns the engine of a code with the given row for each parity shard. It keeps the rows.
func NewCustom(f *gf.Field, data int, rows []uint16, threads int) (*Engine, error) {
	e := &Engine{field: f, tables: tablesOf(f), data: data, parity: len(rows) / data, threads: threads, custom: newCustomCode(data, rows)}
	err := e.setEncoder(rows)
	return e, err
}

func (e *Engine) setEncoder(rows []uint16) error {
	encoder, err := e.field.NewMatrix(e.parity, e.data, rows)
	if err != nil {
		return err
	}
	encoder.SetMaxThreads(e.threads)
	e.encoder = encoder
	return nil
}

func (e *Engine) shards() int { return e.data + e.parity }

// Encoder returns the matrix that gives the parity shards from the data shards.
func (e *Engine) Encoder() *gf.Matrix { return e.encoder }

// sameCode reports whether all the matrices of e are those of other too.
func (e *Engine) sameCode(other *Engine) bool {
	if e.field != other.field || e.data != other.data || !slices.Equal(e.nodes, other.nodes) {
		return false
	}
	// Equal nodes mean that both codes are custom, or neither.
	return e.custom == nil || slices.Equal(e.custom.rows, other.custom.rows)
}

// Compute implements [engine.Engine], for a Reed-Solomon code.
func (e *Engine) Compute(roles engine.Roles, targets, sources [][]byte) error {
	// One parity shard from the data is a row of the encoder, and needs no plan.
	if len(targets) == 1 && roles[:e.data].Count(engine.Source) == e.data {
		row := roles.Last(engine.Target) - e.data
		return e.encoder.MulRow(targets[0], row, sources)
	}
	var pattern Pattern
	pattern.setRoles(roles)
	if p := e.Kept(&pattern); p != nil {
		return p.Matrix.Mul(targets, sources)
	}
	scratch := computeScratch.Get().(*Scratch)
	defer computeScratch.Put(scratch)
	p, err := scratch.Plan(e, &pattern)
	if err != nil {
		return err
	}
	return p.Matrix.Mul(targets, sources)
}

// Compare implements [engine.Engine], for a Reed-Solomon code.
func (e *Engine) Compare(roles engine.Roles, targets, sources [][]byte) (int, error) {
	var pattern Pattern
	pattern.setRoles(roles)
	if p := e.Kept(&pattern); p != nil {
		return p.Matrix.Mismatch(targets, sources)
	}
	scratch := compareScratch.Get().(*Scratch)
	defer compareScratch.Put(scratch)
	p, err := scratch.Plan(e, &pattern)
	if err != nil {
		return 0, err
	}
	return p.Matrix.Mismatch(targets, sources)
}

// Add implements [engine.Engine].
func (e *Engine) Add(parity [][]byte, index, offset int, before, after []byte) error {
	// The list of ranges is on the stack. Clearing room for the most shards would cost more than a small update.
	const fewShards = 16
	var ranges [][]byte
	if len(parity) <= fewShards {
		ranges = make([][]byte, len(parity), fewShards)
	} else {
		ranges = make([][]byte, len(parity), MaxShards)
	}
	for i, shard := range parity {
		ranges[i] = shard[offset : offset+len(after)]
	}
	if len(before) == 0 {
		return e.encoder.MulAddColumn(ranges, index, after)
	}
	return e.encoder.MulAddColumn(ranges, index, before, after)
}
