package geometry

import (
	"context"
	"math"
	"math/big"
	"math/bits"
	"slices"
)

// A vec is a point or a half-space, in homogeneous coordinates. The point x is (w, wx) for
// any w > 0, and the half-space h holds the points p with h·p >= 0.
//
// Each point has a w of its own, so one with extreme coordinates widens no other. Vecs
// share their integers, which are never changed once a vec is made.
type vec []*big.Int

func zeros(n int) vec {
	v, all := make(vec, n), make([]big.Int, n)
	for i := range v {
		v[i] = &all[i]
	}
	return v
}

func fromFloats(ctx context.Context, floats [][]float64) ([]vec, error) {
	points := make([]vec, len(floats))
	for i, x := range floats {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		scale := 0
		for _, f := range x {
			_, exponent := split(f)
			scale = max(scale, -exponent)
		}
		p := zeros(1 + len(x))
		p[0].SetBit(p[0], scale, 1)
		for j, f := range x {
			odd, exponent := split(f)
			p[1+j].Lsh(big.NewInt(odd), uint(exponent+scale))
		}
		points[i] = p
	}
	return points, nil
}

// split writes f as odd·2^exponent, and 0 as 0·2^0.
func split(f float64) (odd int64, exponent int) {
	if f == 0 {
		return 0, 0
	}
	fraction, exponent := math.Frexp(f)
	mantissa := int64(fraction * (1 << 53))
	even := bits.TrailingZeros64(uint64(mantissa))
	return mantissa >> even, exponent - 53 + even
}

func fromRats(ctx context.Context, x []*big.Rat) (vec, error) {
	p := zeros(1 + len(x))
	w, spare := p[0].SetInt64(1), new(big.Int)
	for _, r := range x {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if reductions(cost(len(x)), vec{w, r.Denom()}.words()) > budget {
			return nil, ErrOverBudget
		}
		w.Mul(w, spare.Quo(r.Denom(), spare.GCD(nil, nil, w, r.Denom())))
	}
	for i, r := range x {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p[1+i].Mul(r.Num(), spare.Quo(w, r.Denom()))
	}
	return p, nil
}

func (v vec) rats(ctx context.Context) ([]*big.Rat, error) {
	x := make([]*big.Rat, len(v)-1)
	for i := range x {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		x[i] = new(big.Rat).SetFrac(v[1+i], v[0])
	}
	return x, nil
}

// bits returns the length of the longest entry.
func (v vec) bits() (most int) {
	for _, x := range v {
		most = max(most, x.BitLen())
	}
	return most
}

func (v vec) words() cost { return cost(v.bits()/64 + 1) }

func (v vec) negated() vec {
	u := zeros(len(v))
	for i, x := range v {
		u[i].Neg(x)
	}
	return u
}

// firstNonzero returns an index, or -1.
func (v vec) firstNonzero() int {
	return slices.IndexFunc(v, func(x *big.Int) bool { return x.Sign() != 0 })
}

// combine returns the sum of the points, each times its weight.
func combine(ctx context.Context, weights vec, points []vec) (vec, error) {
	total, term := zeros(len(points[0])), new(big.Int)
	for i, weight := range weights {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for j, x := range points[i] {
			total[j].Add(total[j], term.Mul(weight, x))
		}
	}
	return total, nil
}

// A scratch is memory for products whose values are not kept. The zero value is ready to use.
type scratch struct{ a, b big.Int }

// dot returns u·v, which is valid until the next use of s.
func (s *scratch) dot(u, v vec) *big.Int {
	s.a.SetInt64(0)
	for i, x := range u {
		s.a.Add(&s.a, s.b.Mul(x, v[i]))
	}
	return &s.a
}

// compare compares the fractions a/b and c/d, whose denominators are positive.
func (s *scratch) compare(a, b, c, d *big.Int) int { return s.a.Mul(a, d).Cmp(s.b.Mul(c, b)) }
