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
//
// Success proves little while shards are still arriving from senders who may lie. With k = t+1
// data shards and 2t+1 shards in hand, t liars can make Correct succeed with false
// data. Trust a result only if the shards that were present, less those in [Report.Corrupt],
// number at least k+t. [Code.Locate] tells that before anything is overwritten.
func (c *Code) Correct(shards [][]byte) (Report, error) { return c.correct(shards, c.TotalShards()) }

// CorrectData is [Code.Correct], except that missing parity shards stay missing. Those that are
// present are checked and repaired like any other. It suits a caller who holds few of many shards.
func (c *Code) CorrectData(shards [][]byte) (Report, error) { return c.correct(shards, c.data) }

// Locate finds what [Code.Correct] would, under the same cap. It writes nothing,
// so its shards may overlap.
func (c *Code) Locate(shards [][]byte) (Report, error) { return c.correct(shards, writeNothing) }

// writeNothing stands in the place of a number of shards to rebuild.
const writeNothing = -1

// correct has three phases, and stops after any that leaves nothing to do. The engine compares the
// shards as Verify does. Package locate finds the errors from the first difference on. Then,
// if every column could be decoded, repair.go writes, and rebuilds the missing shards among the first so many.
func (c *Code) correct(shards [][]byte, toRebuild int) (Report, error) {
	if len(shards) != c.TotalShards() || c.isZero() {
		return Report{}, c.countError("shards", len(shards), c.TotalShards())
	}
	if c.layout == Custom {
		return Report{}, fmt.Errorf("%w: finding corruption needs a Reed-Solomon layout, and not WithMatrix or WithLocalGroups", ErrUnsupported)
	}
	size := len(shards[0])
	if size == 0 || !overlap.Sized(shards, size) {
		return c.findAndRepair(shards, locate.NotCompared, toRebuild)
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
		return c.findAndRepair(shards, at, toRebuild)
	}
}

// findAndRepair runs the last two phases.
func (c *Code) findAndRepair(shards [][]byte, firstMismatch, toRebuild int) (Report, error) {
	if err := c.checkPresent(shards); err != nil {
		return Report{}, err
	}
	spare := c.spare(shards)
	if spare < 0 {
		return Report{}, tooFewError(shards, c.data)
	}
	report := Report{Checked: spare > 0}

	write := toRebuild != writeNothing
	search := locate.Begin(&c.description, shards, write)
	defer search.Release()
	if err := search.Find(firstMismatch); err != nil {
		return report, err
	}
	if write {
		if err := c.repair(search, shards, toRebuild); err != nil {
			return report, err
		}
	}
	report.Corrupt = search.Corrupt()
	return report, nil
}
