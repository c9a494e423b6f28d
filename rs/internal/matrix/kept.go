package matrix

import "sync/atomic"

const (
	slotBits = 4
	// maxKept plans stay with a code, each of at most maxKeptCoefficients. That is 2 MiB at worst, at 32 bytes a coefficient.
	maxKept             = 1 << slotBits
	maxKeptCoefficients = 4096

	// Keeping a plan allocates, so only one offer in so many is taken. A short-lived
	// code then keeps nothing, and one with more patterns than slots does not churn.
	offersToFill    = 16
	offersToReplace = 128
)

// A planTable is a hash table, with linear probing, of the plans that a code uses most.
// The plans in it never change and a slot is never emptied, so it needs no lock.
type planTable [maxKept]atomic.Pointer[Plan]

// Kept returns the plan that the code keeps for the pattern, or nil.
func (e *Engine) Kept(pattern *Pattern) *Plan {
	table := e.kept.Load()
	if table == nil {
		return nil
	}
	home := e.home(pattern)
	for i := range uint64(maxKept) {
		p := table[(home+i)%maxKept].Load()
		if p == nil || p.pattern.equal(pattern, e.shards()) {
			return p
		}
	}
	return nil
}

// home returns the slot at which the search for a pattern starts.
func (e *Engine) home(pattern *Pattern) uint64 { return pattern.hash(e.shards()) >> (64 - slotBits) }

// offer tells the code of a pattern that recurs, for which it may then keep a plan.
func (e *Engine) offer(pattern *Pattern) {
	offers := e.offers.Add(1)
	if offers%offersToFill != 0 {
		return
	}
	if e.kept.Load() == nil {
		e.kept.CompareAndSwap(nil, new(planTable))
	}
	table := e.kept.Load()
	slot := table.freeSlot(e.home(pattern))
	if slot == nil {
		if offers%offersToReplace != 0 {
			return
		}
		// A search of a full table visits every slot, so they can be replaced in turn.
		slot = &table[offers/offersToReplace%maxKept]
	}
	// Of two threads that take one slot, the loser's pattern is offered again.
	if p, err := e.NewPlan(pattern); err == nil {
		slot.Store(p)
	}
}

// freeSlot returns the slot at which a search from home ends, or nil if the table is full.
func (t *planTable) freeSlot(home uint64) *atomic.Pointer[Plan] {
	for i := range uint64(maxKept) {
		slot := &t[(home+i)%maxKept]
		if slot.Load() == nil {
			return slot
		}
	}
	return nil
}
