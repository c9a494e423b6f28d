package shardset

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/cmd/evariste/internal/stripe"
)

var (
	// ErrLost means that the shards do not give back the original file.
	ErrLost = errors.New("the file cannot be recovered")
	// ErrUndecided means that a permission or a limit kept the original from being
	// recovered, and that the shards may yet hold it.
	ErrUndecided = errors.New("the file was not recovered")
)

// A Range is some bytes of the original file.
type Range struct {
	Offset int64 `json:"offset"`
	Length int64 `json:"length"`
}

func (r Range) String() string { return fmt.Sprintf("bytes %d to %d", r.Offset, r.Offset+r.Length-1) }

// losses records the stripes of a pass that were not checked.
type losses struct {
	firstUnchecked *Range  // the first stripe that was guessed or lost
	firstLost      *Range  // the first that was lost
	gaveUp         bool    // on some stripe, the solver ran out of time
	certain        bool    // some stripe could not be decoded, and not for want of time
	unknown        []Range // ascending: the blocks that no checksum vouches for
}

func (l *losses) add(set *shardfile.Set, n int64, result stripe.Result) {
	if result.Verdict == stripe.Checked {
		return
	}
	content, size := set.Stripe(n)
	whole := &Range{set.Start(n), int64(content)}
	l.firstUnchecked = cmp.Or(l.firstUnchecked, whole)
	l.gaveUp = l.gaveUp || result.GaveUp
	if result.Verdict == stripe.Lost {
		l.firstLost = cmp.Or(l.firstLost, whole)
	}
	l.certain = l.certain || result.Verdict >= stripe.Unlikely && !result.GaveUp
	for i := 0; i*size < content; i++ {
		if !result.Known[i] {
			l.addUnknown(Range{whole.Offset + int64(i*size), int64(min(size, content-i*size))})
		}
	}
}

func (l *losses) addHole(r Range) {
	l.firstUnchecked = cmp.Or(l.firstUnchecked, &r)
	l.firstLost = cmp.Or(l.firstLost, &r)
	l.certain = true
	l.addUnknown(r)
}

func (l *losses) addUnknown(r Range) {
	last := len(l.unknown) - 1
	if last >= 0 && l.unknown[last].Offset+l.unknown[last].Length == r.Offset {
		l.unknown[last].Length += r.Length
	} else {
		l.unknown = append(l.unknown, r)
	}
}

// ranges returns what may be wrong in a file that does not match its digest. If no block is in doubt, any may be.
func (l *losses) ranges(set *shardfile.Set) []Range {
	if len(l.unknown) == 0 {
		return []Range{{0, set.Length}}
	}
	return l.unknown
}

// verdict says why a pass did not give the original. It blames the data only if nothing else stood in the way.
func (c *Collection) verdict(l *losses) error {
	if blocked := c.blockedError(); blocked != nil {
		return fmt.Errorf("%w from what could be read: %w", ErrUndecided, blocked)
	}
	where := cmp.Or(l.firstLost, l.firstUnchecked)
	switch seen := c.shardsSeen(); {
	case where == nil:
		return fmt.Errorf("%w: what the shards hold does not match its SHA-256", ErrLost)
	case seen < c.Data:
		tooFew := fmt.Errorf("%w: too few shards: %d usable, %d needed", ErrLost, seen, c.Data)
		return errors.Join(tooFew, errors.Join(c.absentPaths()...))
	case l.gaveUp && !l.certain:
		return fmt.Errorf("%w: the damage in its %v can be read in too many ways to try them all", ErrUndecided, where)
	default:
		return fmt.Errorf("%w: too much damage in its %v", ErrLost, where)
	}
}

// isVerdict reports whether a pass ended, without the original.
func isVerdict(err error) bool { return errors.Is(err, ErrLost) || errors.Is(err, ErrUndecided) }
