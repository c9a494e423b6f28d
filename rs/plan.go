package rs

import (
	"errors"
	"fmt"
	"slices"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/engine"
	"github.com/evariste/evariste/rs/internal/matrix"
)

// A Plan is a prepared rebuild: which shards to fetch, and how they give the wanted ones. Make one
// with [Code.Plan], and use it for every stripe that has the same loss. It is immutable and safe for concurrent use.
type Plan struct {
	code            *Code // nil only in a zero value
	sources, wanted []int // the shards' indexes, ascending

	// copyOf has for each wanted shard its place among the sources, or notASource.
	copyOf []int
	// The wanted shards that are not sources are computed: by the matrix if the code's engine is a plain
	// matrix, and else by the engine with the roles. Both are nil if there are no such shards, or no sources.
	matrix *gf.Matrix
	roles  engine.Roles
	// computesAll says that there are sources and wanted shards, and that no shard is both.
	computesAll bool
}

const notASource = -1

var errZeroPlan = fmt.Errorf("%w: the Plan was not made by Code.Plan", ErrShape)

// Plan prepares to get the shards marked in want from some of those marked in present. Both lists have
// an entry for every shard, and are not kept. A wanted shard may be present, as when a read spans good shards and lost ones.
//
// It returns [ErrTooFewShards] if the shards that are present do not determine the wanted
// ones, or [ErrSingular] if under a [Custom] matrix they do not although there are k of them.
func (c *Code) Plan(present, want []bool) (*Plan, error) {
	n := c.TotalShards()
	if len(present) != n || c.isZero() {
		return nil, c.countError("entries in present", len(present), n)
	}
	if len(want) != n {
		return nil, c.countError("entries in want", len(want), n)
	}
	sources, err := c.chooseSources(present, want)
	if err != nil {
		return nil, err
	}
	p := &Plan{code: c, sources: sources, wanted: marked(want)}
	p.copyOf = make([]int, len(p.wanted))
	var computed []int
	for i, shard := range p.wanted {
		place, isSource := slices.BinarySearch(sources, shard)
		if !isSource {
			place = notASource
			computed = append(computed, shard)
		}
		p.copyOf[i] = place
	}
	if len(computed) == 0 || len(sources) == 0 {
		return p, nil
	}
	p.computesAll = len(computed) == len(p.wanted)
	if err := p.prepare(computed); err != nil {
		return nil, err
	}
	return p, nil
}

// marked returns the indexes of the entries that are true.
func marked(marks []bool) []int {
	var list []int
	for i, isMarked := range marks {
		if isMarked {
			list = append(list, i)
		}
	}
	return list
}

// chooseSources returns the fewest shards that determine the wanted ones, ascending.
func (c *Code) chooseSources(present, want []bool) ([]int, error) {
	if c.layout == Custom {
		presentSet, wanted := matrix.SetOf(present), matrix.SetOf(want)
		sources, err := c.direct.FewestSources(&presentSet, &wanted)
		if errors.Is(err, ErrSingular) && presentSet.Len() < c.data {
			err = tooFewPresentError(present, c.data)
		}
		return slices.Collect(sources.All()), err
	}

	// In a Reed-Solomon code, fewer than k shards say nothing of any other, and any k give
	// them all. Wanted shards go first, since a copy is cheaper than a product.
	var wantedSources, others []int
	wantsMissing := false
	for shard := range present {
		switch {
		case present[shard] && want[shard]:
			wantedSources = append(wantedSources, shard)
		case present[shard]:
			others = append(others, shard)
		case want[shard]:
			wantsMissing = true
		}
	}
	if !wantsMissing && len(wantedSources) <= c.data {
		return wantedSources, nil
	}
	candidates := slices.Concat(wantedSources, others)
	if len(candidates) < c.data {
		return nil, tooFewPresentError(present, c.data)
	}
	return slices.Sorted(slices.Values(candidates[:c.data])), nil
}

// prepare sets the matrix or the roles that give the computed shards from the sources.
func (p *Plan) prepare(computed []int) error {
	c := p.code
	roles := make(engine.Roles, c.TotalShards())
	for _, shard := range p.sources {
		roles[shard] = engine.Source
	}
	for _, shard := range computed {
		roles[shard] = engine.Target
	}
	if c.direct == nil {
		p.roles = roles
		return nil
	}
	var err error
	p.matrix, err = c.direct.NewMatrix(roles)
	return err
}

// Sources returns the indexes of the shards to fetch, ascending, in a slice of the caller's own.
//
// They are as few as will do: k if a wanted shard is missing, and otherwise the wanted ones, up to k.
// Under a [Custom] matrix they may be fewer, such as the rest of a local group. There, in a code of more than 16
// shards, the search for the fewest may stop early, but never with more than k.
func (p *Plan) Sources() []int { return slices.Clone(p.sources) }

// Rebuild overwrites targets, a slice for each wanted shard in ascending order, from the shards
// that [Plan.Sources] lists, in that order. Like [Code.Reconstruct], it trusts them.
//
// All the slices have one length, and may hold one range of each shard. A target must not share memory with
// any other slice, except that a shard that is both wanted and a source may be the same slice in both lists.
func (p *Plan) Rebuild(targets, sources [][]byte) error {
	if p.matrix != nil && p.computesAll {
		// The matrix makes every check but one: it accepts empty slices.
		err := p.matrix.Mul(targets, sources)
		if err == nil && len(sources[0]) != 0 {
			return nil
		}
	}
	return p.checkAndRebuild(targets, sources)
}
