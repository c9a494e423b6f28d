package geometry

import (
	"errors"
	"math/bits"
)

// ErrOverBudget means that a computation was not started, because of its estimated cost.
var ErrOverBudget = errors.New("over budget")

// A cost is an estimate of work, in units of about a nanosecond, or a factor of one. Sums and
// products stop at endless. It is an integer so that all machines refuse the same sizes.
type cost uint64

const (
	budget  cost = 30e9
	endless cost = 1 << 62
	// floatWords is the width of a point that has both the least float and the greatest.
	floatWords cost = (1074+1024)/64 + 1
)

func sum(terms ...cost) (total cost) {
	for _, c := range terms {
		total = min(total+c, endless)
	}
	return total
}

func product(factors ...cost) cost {
	total := cost(1)
	for _, c := range factors {
		hi, lo := bits.Mul64(uint64(total), uint64(c))
		total = min(cost(lo), endless)
		if hi != 0 {
			total = endless
		}
	}
	return total
}

// multiply is the cost of one product of integers of so many words, by Karatsuba's method.
func multiply(a, b cost) cost {
	const overhead, schoolbook, perUnit = 30, 40, 3
	a, b, splits := min(a, b), max(a, b), cost(1)
	for a > schoolbook {
		a, b = (a+1)/2, (b+1)/2
		splits = product(splits, 3)
	}
	return sum(overhead, product(splits, a+2, b)/perUnit)
}

// update is the cost of one entry in a pivot: two products and a division.
func update(a, b cost) cost { return product(5, multiply(a, b)) }

// reductions is the cost of bringing so many fractions to their lowest terms.
func reductions(count, words cost) cost { return product(count, 4, words+20, words+20) }

// A size is n points in d dimensions, whose entries have so many words on average.
type size struct{ n, d, words cost }

func sizeOf(points []vec) size {
	var total cost
	for _, p := range points {
		total += p.words()
	}
	n := cost(len(points))
	return size{n, cost(len(points[0]) - 1), (total + n - 1) / n}
}

// CanFind reports whether [Find] is within the budget for any n points in d dimensions.
func CanFind(n, d, t int) bool {
	s := size{cost(min(n, Enough(d, t))), cost(d), floatWords}
	switch t {
	case 0:
		return true
	case 1:
		return s.radon() <= budget
	default:
		return s.least() <= budget
	}
}

// rank is the most corners that the points' flat can have.
func (s size) rank() cost { return min(s.n, s.d+1) }

// minor is the width of a minor of order k.
func (s size) minor(k cost) cost { return product(k, s.words) }

func (s size) radon() cost {
	primes := s.minor(s.n)
	each := sum(product(s.n, s.n, s.d+1), product(10, s.n, s.d+1), product(2, s.n, primes))
	return sum(product(primes, each), reductions(s.d, primes))
}

// span includes the test that a point of so many words is in the flat.
func (s size) span(words cost) (total cost) {
	r := s.rank()
	for k := cost(1); k <= r && total <= budget; k++ {
		entries := sum(product(s.d+1-k, s.n-k), product(r, k))
		total = sum(total, product(entries, update(s.minor(k), s.minor(k))))
	}
	lifted := sum(words, s.minor(r))
	return sum(total, product(r, r, multiply(s.minor(r), words)),
		product(s.d+1, sum(product(r, multiply(lifted, s.words)), update(lifted, words))))
}

// cuts is the cost of eachCut, with each cut tested against a point of so many words.
func (s size) cuts(words cost) cost {
	total, r, choices := s.span(words), s.rank(), cost(1)
	for k := cost(1); k < r && total <= budget; k++ {
		choices = product(choices, s.n+1-k) / k
		total = sum(total, product(choices, r-k, r, update(s.minor(k), s.minor(k))))
	}
	width := s.minor(r - 1)
	return sum(total, product(choices, r, sum(product(s.n, multiply(width, s.words)), multiply(width, words))))
}

// least allows for the passes and pivots that are seen in practice, which are not a bound.
func (s size) least() cost {
	r := s.rank()
	apex := s.minor(product(r-1, r-1))
	pivots := product(3, r, r)
	return sum(s.cuts(product(2, apex)), product(pivots, r, r, update(apex, apex)), reductions(s.d, sum(apex, s.minor(r))))
}

// removals is the cost of survivesRemovals for a point of so many words. As in least, the
// number of pivots is that seen in practice.
func (s size) removals(t int, words cost) cost {
	r := s.rank()
	width := s.minor(r)
	pivot := sum(product(r, r, update(width, width)), product(r, update(width, sum(width, words))),
		product(s.n, r+2, multiply(width, s.words)))
	hulls := cost(1)
	for k := min(t, 64); k > 0; k-- {
		hulls = sum(1, product(hulls, r))
	}
	return product(hulls, sum(s.span(words), product(2, min(r, s.n-r+1), pivot)))
}
