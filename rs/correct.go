package rs

import (
	"fmt"

	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/rs/internal/locate"
)

// A Report is what [Code.Correct] or [Code.Locate] found.
type Report struct {
	// Corrupt lists the shards that held wrong bytes, ascending. Missing ones are not in it.
	Corrupt []int
	// Checked is false if only k shards were present, so that none was spare to
	// check the others with.
	Checked bool
}

// Correct repairs the shards that are silently wrong, parity included, and
// rebuilds the missing ones as [Code.Reconstruct] does. It needs no checksums.
//
// It is certain to restore the original if, in every column of symbols,
//
//	2*(shards with a wrong symbol) + (missing shards) <= parity shards
//
// A symbol is a byte, or two in [Leopard16]. Different columns may have different wrong shards. After [ErrUncorrectable], or
// any other error, nothing has changed. After success the shards are a codeword,
// but damage past the bound can land on a codeword that is not the original: see
// [WithMaxErrors], and keep a digest of data that must not be wrong.
func (c *Code) Correct(shards [][]byte) (Report, error) { return c.correct(shards, true) }

// Locate finds what [Code.Correct] would, under the same cap. It writes nothing,
// so its shards may overlap.
func (c *Code) Locate(shards [][]byte) (Report, error) { return c.correct(shards, false) }

// correct has three phases, and stops after any that leaves nothing to do. The engine compares the
// shards as Verify does. Package locate finds the errors from the first difference on. Then,
// if write is set and every column could be decoded, repair.go writes.
func (c *Code) correct(shards [][]byte, write bool) (Report, error) {
	if len(shards) != c.TotalShards() || c.isZero() {
		return Report{}, c.countError("shards", len(shards), c.TotalShards())
	}
	if c.layout == Custom {
		return Report{}, fmt.Errorf("%w: finding corruption needs a Reed-Solomon layout, and not WithMatrix", ErrUnsupported)
	}
	size := len(shards[0])
	if size == 0 || !overlap.Sized(shards, size) {
		return c.findAndRepair(shards, locate.NotCompared, write)
	}

	// Whole, clean shards cost what Verify does.
	data, parity := shards[:c.data], shards[c.data:]
	var at int
	var err error
	if c.direct != nil {
		at, err = c.direct.Encoder().Mismatch(parity, data)
	} else {
		at, err = c.engine.Compare(c.encoding, parity, data)
	}
	switch {
	case err != nil:
		return Report{}, c.explain(numbered(shards, 0, read)...)
	case at < 0:
		return Report{Checked: c.parity > 0}, nil
	default:
		return c.findAndRepair(shards, at, write)
	}
}

// findAndRepair runs the last two phases.
func (c *Code) findAndRepair(shards [][]byte, firstMismatch int, write bool) (Report, error) {
	if err := c.checkPresent(shards); err != nil {
		return Report{}, err
	}
	spare := c.spare(shards)
	if spare < 0 {
		return Report{}, tooFewError(shards, c.data)
	}
	report := Report{Checked: spare > 0}

	search := locate.Begin(&c.description, shards, write)
	defer search.Release()
	if err := search.Find(firstMismatch); err != nil {
		return report, err
	}
	if write {
		if err := c.repair(search, shards); err != nil {
			return report, err
		}
	}
	report.Corrupt = search.Corrupt()
	return report, nil
}
