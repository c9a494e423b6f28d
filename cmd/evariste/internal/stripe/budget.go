package stripe

import (
	"context"
	"time"
)

// A budget bounds the time that goes into damage which may be past repair. It counts
// estimates and not the clock, so that a set gives the same result on every machine.
//
// Each stripe may use a share of a reserve. One that ends up checked costs the reserve nothing,
// so only a set with much hopeless damage is searched less and less, and takes time in proportion to its size.
type budget struct {
	reserve time.Duration
	granted time.Duration // to the stripe in hand
	left    time.Duration // of that
	ctx     context.Context
}

const (
	fullReserve = 4 * time.Second
	minGrant    = 2 * time.Millisecond
)

func (b *budget) open(ctx context.Context) {
	b.ctx = ctx
	b.granted = max(b.reserve/4, minGrant)
	b.left = b.granted
}

func (b *budget) close(checked bool) {
	if checked {
		b.reserve = min(b.reserve+minGrant, fullReserve)
	} else {
		b.reserve = max(b.reserve-(b.granted-b.left), 0)
	}
}

func (b *budget) spent() bool { return b.left <= 0 || b.cancelled() }

func (b *budget) cancelled() bool { return b.ctx.Err() != nil }

// The estimates are in nanoseconds, on a core with AVX-512.

func (s *Solver) chargeDecoding(columns int) {
	n, m := int64(s.set.Total()), int64(s.set.Parity)
	plan := 1500 + 20*n*m
	s.budget.left -= time.Duration(plan + n*int64(columns)*(4+m)/40)
}

// chargeJointFailure is for the search of the checks that all columns pass.
func (s *Solver) chargeJointFailure() {
	n, m := int64(s.set.Total()), int64(s.set.Parity)
	s.budget.left -= time.Duration(3000 + 3*n*m*m)
}

func (s *Solver) chargeChecksums(blocks int) { s.budget.left -= time.Duration(blocks * s.size / 8) }

// chargeSplice is for two steps of a table for each byte.
func (s *Solver) chargeSplice() { s.budget.left -= time.Duration(3 * s.size) }
