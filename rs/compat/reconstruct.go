package compat

import (
	"cmp"
	"slices"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/rs"
)

func (e *encoder) Reconstruct(shards [][]byte) error {
	done, err := e.checkReconstruct(shards, e.TotalShards())
	if done {
		return err
	}
	if e.custom && e.lacksSources(shards, e.TotalShards(), nil) {
		return e.translateReconstruct(shards, rs.ErrTooFewShards)
	}
	err = e.code.Reconstruct(shards)
	return e.translateReconstruct(shards, err)
}

func (e *encoder) ReconstructData(shards [][]byte) error {
	done, err := e.checkReconstruct(shards, e.DataShards())
	if done {
		return err
	}
	if e.custom && e.lacksSources(shards, e.DataShards(), nil) {
		return e.translateReconstruct(shards, rs.ErrTooFewShards)
	}
	err = e.code.ReconstructData(shards)
	return e.translateReconstruct(shards, err)
}

// ReconstructSome looks only at the length of required in a Leopard layout, as reedsolomon does.
func (e *encoder) ReconstructSome(shards [][]byte, required []bool) error {
	switch {
	case e.leopard && len(required) == e.TotalShards():
		return e.Reconstruct(shards)
	case e.leopard:
		return e.ReconstructData(shards)
	case len(required) != e.DataShards() && len(required) != e.TotalShards():
		return reedsolomon.ErrInvalidInput
	}
	done, err := e.checkReconstruct(shards, 0) // the count matters only in a Leopard layout
	if done {
		return err
	}
	if e.custom && e.lacksSources(shards, len(required), required) {
		return e.translateReconstruct(shards, rs.ErrTooFewShards)
	}
	err = e.code.ReconstructSome(shards, required)
	return e.translateReconstruct(shards, err)
}

// checkReconstruct checks a call that wants so many of the first shards. If done is
// true, the call ends with err, which may be nil, and the code is not asked.
func (e *encoder) checkReconstruct(shards [][]byte, wanted int) (done bool, err error) {
	if !e.leopard && slices.ContainsFunc(shards, isPresent) {
		// The code's own checks come in the same order, but for one: see translateReconstruct.
		return false, nil
	}
	size, present, err := measure(shards, e.TotalShards())
	if err != nil {
		return true, err
	}
	badSize := e.leopard && size%leopardBlock != 0
	if !badSize || present < e.DataShards() {
		return false, nil
	}
	// Leopard's rule on sizes applies only if there is something that can be rebuilt.
	if slices.ContainsFunc(shards[:wanted], isMissing) {
		return true, reedsolomon.ErrInvalidShardSize
	}
	return true, nil
}

// lacksSources reports whether fewer than k shards are present, and one below limit is missing that required
// marks, or any if that is nil. Under a custom matrix the code may manage even so, but reedsolomon's callers expect an error.
func (e *encoder) lacksSources(shards [][]byte, limit int, required []bool) bool {
	present, needsOne := 0, false
	for i, s := range shards {
		if isPresent(s) {
			present++
		} else if i < limit && (required == nil || required[i]) {
			needsOne = true
		}
	}
	return needsOne && present < e.DataShards()
}

// translateReconstruct is translate for the error of a reconstruction. In reedsolomon,
// unequal sizes come before too few shards.
func (e *encoder) translateReconstruct(shards [][]byte, err error) error {
	if err == nil {
		return nil
	}
	_, _, checkErr := measure(shards, e.TotalShards())
	return cmp.Or(checkErr, translate(err))
}
