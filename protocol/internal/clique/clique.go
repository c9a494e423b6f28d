// Package clique finds the largest set of nodes that all match each other.
package clique

import "github.com/evariste/evariste/protocol/internal/nodes"

// Largest returns a largest subset of among in which every two nodes are joined, or
// the empty set if that has fewer than least nodes. joined is symmetric, and its
// diagonal is ignored. The result depends on nothing but the arguments, unless
// stopped returns an error, which abandons the search.
func Largest(joined []nodes.Set, among nodes.Set, least int, stopped func() error) nodes.Set {
	found, _ := newSearch(joined, among, stopped).best(among, least)
	return found
}

// A search works on the conflicts, the pairs that are not joined. What it leaves out
// is a smallest vertex cover of them. With a budget of b nodes to leave out, a branch
// spends either one or at least three, so there are at most about 1.47^b of them. The
// bound and the reductions keep it far below that.
type search struct {
	conflicts []nodes.Set
	stopped   func() error // asked before every branch
}

func newSearch(joined []nodes.Set, among nodes.Set, stopped func() error) *search {
	s := &search{make([]nodes.Set, len(joined)), stopped}
	for v := range among.All() {
		s.conflicts[v] = among.Minus(joined[v]).Without(v)
	}
	return s
}

// best returns a largest subset of open that has no conflict, if it has at least least nodes.
func (s *search) best(open nodes.Set, least int) (nodes.Set, bool) {
	taken, open := s.reduce(open)
	least -= taken.Len()
	switch {
	case s.bound(open) < least || s.stopped() != nil:
		return nodes.Set{}, false
	case open.Empty():
		return taken, true
	}
	found, ok := s.split(open, least)
	if !ok {
		return nodes.Set{}, false
	}
	return taken.Or(found), true
}

// split is best for a set that reduce leaves as it is.
func (s *search) split(open nodes.Set, least int) (nodes.Set, bool) {
	if part := s.component(open); part != open {
		rest := open.Minus(part)
		if part.Len() > rest.Len() {
			part, rest = rest, part
		}
		first, ok := s.best(part, least-s.bound(rest))
		if !ok {
			return first, false
		}
		second, ok := s.best(rest, least-first.Len())
		return first.Or(second), ok
	}

	v, rivals := s.busiest(open)
	var found nodes.Set
	ok := false
	if rivals.Len() > 2 { // otherwise this is a cycle, and some best set has v
		found, ok = s.best(open.Without(v), least)
		if ok {
			least = found.Len() + 1
		}
	}
	if with, better := s.best(open.Minus(rivals).Without(v), least-1); better {
		return with.Or(nodes.Of(v)), true
	}
	return found, ok
}

// reduce takes the nodes with no conflict, and drops each node u that has a rival v
// with no conflict that u lacks: v would do wherever u does.
func (s *search) reduce(open nodes.Set) (taken, rest nodes.Set) {
	for before := (nodes.Set{}); before != open; {
		before = open
		for v := range before.All() {
			if !open.Has(v) {
				continue
			}
			for u := range s.conflicts[v].And(open).All() {
				if s.conflicts[v].And(open).Without(u).Minus(s.conflicts[u]).Empty() {
					open = open.Without(u)
				}
			}
			if s.conflicts[v].And(open).Empty() {
				taken.Add(v)
				open = open.Without(v)
			}
		}
	}
	return taken, open
}

// bound splits open into groups that all conflict within, and counts them. At most
// one node of each can be taken.
func (s *search) bound(open nodes.Set) (groups int) {
	for ; !open.Empty(); groups++ {
		for group := open; !group.Empty(); {
			v := group.First()
			open, group = open.Without(v), group.And(s.conflicts[v])
		}
	}
	return groups
}

// component returns the nodes that conflicts link to the first one.
func (s *search) component(open nodes.Set) (reached nodes.Set) {
	for next := nodes.Of(open.First()); !next.Empty(); next = next.And(open).Minus(reached) {
		reached = reached.Or(next)
		for v := range next.All() {
			next = next.Or(s.conflicts[v])
		}
	}
	return reached
}

// busiest returns the node with the most conflicts, the lowest on a tie, and its rivals.
func (s *search) busiest(open nodes.Set) (v int, rivals nodes.Set) {
	for u := range open.All() {
		if r := s.conflicts[u].And(open); r.Len() > rivals.Len() {
			v, rivals = u, r
		}
	}
	return v, rivals
}
