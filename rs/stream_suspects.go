package rs

import (
	"context"
	"errors"
	"slices"
)

// correctStripe corrects a stripe without its suspect blocks if it can, and otherwise with some of them.
func (c *Code) correctStripe(ctx context.Context, s *stripe) (report Report, guessed bool, err error) {
	report, err = c.Correct(s.blocks)
	soundDisagree := errors.Is(err, ErrUncorrectable)
	needsMore := soundDisagree || errors.Is(err, ErrTooFewShards)
	if len(s.suspects) == 0 || !needsMore {
		return report, false, err
	}
	c.restoreSuspects(ctx, s)
	if ctx.Err() != nil {
		return Report{}, false, context.Cause(ctx)
	}
	restored := slices.DeleteFunc(slices.Clone(s.suspects), func(i int) bool { return len(s.blocks[i]) == 0 })
	spare := c.spare(s.blocks)
	report, err = c.Correct(s.blocks)

	// Their readers said that the suspects are wrong. Each spare block is certain to expose one that is.
	unchanged := slices.DeleteFunc(restored, func(i int) bool { return slices.Contains(report.Corrupt, i) })
	// Nothing but the suspects speaks against a sound block, unless the sound ones disagreed among themselves.
	overruled := !soundDisagree && !isSubset(report.Corrupt, s.suspects)
	return report, len(unchanged) > spare || overruled, err
}

func isSubset(part, whole []int) bool {
	return !slices.ContainsFunc(part, func(i int) bool { return !slices.Contains(whole, i) })
}

// maxSuspectTries bounds the search among the suspects of one stripe, in a code of up to 256 shards.
const maxSuspectTries = 1000

// restoreSuspects puts the suspect blocks back. Some may be ruined while others have
// a flip or two, so it looks for the fewest to leave out such that the errors
// that remain all lie in suspect blocks. If it finds none, all are put back.
func (c *Code) restoreSuspects(ctx context.Context, s *stripe) {
	for _, i := range s.suspects {
		s.blocks[i] = s.blocks[i][:s.size]
	}
	// The time of a failed try grows with the square of the number of shards.
	width := (c.TotalShards()-1)/maxByteShards + 1
	search := suspectSearch{code: c, stripe: s, tries: max(maxSuspectTries/(width*width), 2)}
	most := c.spare(s.blocks) - 2 // finding an error takes two spare blocks
	for n := 0; n <= most; n++ {
		if search.leaveOut(ctx, n, s.suspects) {
			return
		}
	}
}

// A suspectSearch tries subsets of a stripe's suspects.
type suspectSearch struct {
	code   *Code
	stripe *stripe
	tries  int // the calls of Locate that are left
}

// leaveOut looks for n of the candidates without which all errors lie in suspect blocks.
// If it finds them they stay out, and otherwise the stripe is as it was.
func (s *suspectSearch) leaveOut(ctx context.Context, n int, candidates []int) bool {
	blocks := s.stripe.blocks
	if n == 0 {
		s.tries--
		report, err := s.code.Locate(blocks)
		return err == nil && isSubset(report.Corrupt, s.stripe.suspects)
	}
	for at := 0; at+n <= len(candidates) && s.tries > 0 && ctx.Err() == nil; at++ {
		i := candidates[at]
		blocks[i] = blocks[i][:0]
		if s.leaveOut(ctx, n-1, candidates[at+1:]) {
			return true
		}
		blocks[i] = blocks[i][:s.stripe.size]
	}
	return false
}
