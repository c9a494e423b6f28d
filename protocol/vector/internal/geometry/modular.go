package geometry

import (
	"context"
	"math/big"
	"math/bits"
)

// A prime is a modulus of 63 bits. Its methods take and return residues below it.
type prime uint64

const (
	firstPrime prime = 1<<63 - 25
	// primeBits is what each prime adds to a product, at least.
	primeBits = 62
)

// next returns the next prime down. The test is exact below 2^64.
func (p prime) next() prime {
	for p -= 2; !new(big.Int).SetUint64(uint64(p)).ProbablyPrime(0); {
		p -= 2
	}
	return p
}

// reduce takes a number below 2p.
func (p prime) reduce(a uint64) uint64 { return min(a, a-uint64(p)) }

func (p prime) neg(a uint64) uint64 { return p.reduce(uint64(p) - a) }

func (p prime) mul(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	_, remainder := bits.Div64(hi, lo, uint64(p))
	return remainder
}

func (p prime) inverse(a uint64) uint64 {
	x := new(big.Int).SetUint64(a)
	return x.ModInverse(x, new(big.Int).SetUint64(uint64(p))).Uint64()
}

// addMul adds c times src to dst. By Shoup's method, one division serves the whole row.
func (p prime) addMul(dst, src []uint64, c uint64) {
	scaled, _ := bits.Div64(c, 0, uint64(p))
	for i, x := range src {
		quotient, _ := bits.Mul64(scaled, x)
		dst[i] = p.reduce(dst[i] + p.reduce(c*x-quotient*uint64(p)))
	}
}

// A residue is a vec modulo a prime.
type residue struct {
	prime   prime
	entries []uint64
}

// reconstruct returns the vec with these residues whose entries are nearest to 0, by the
// Chinese remainder theorem.
func reconstruct(ctx context.Context, residues []residue) (vec, error) {
	var word, others, term big.Int
	modulus := big.NewInt(1)
	for _, r := range residues {
		modulus.Mul(modulus, word.SetUint64(uint64(r.prime)))
	}
	v := zeros(len(residues[0].entries))
	for _, r := range residues {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		others.Quo(modulus, word.SetUint64(uint64(r.prime)))
		unit := r.prime.inverse(term.Mod(&others, &word).Uint64())
		for i, x := range r.entries {
			v[i].Add(v[i], term.Mul(&others, word.SetUint64(r.prime.mul(x, unit))))
		}
	}
	half := new(big.Int).Rsh(modulus, 1)
	for _, x := range v {
		if x.Mod(x, modulus).Cmp(half) > 0 {
			x.Sub(x, modulus)
		}
	}
	return v, nil
}
