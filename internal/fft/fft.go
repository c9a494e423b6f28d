// Package fft is the way from package rs to the additive FFT of package gf. The transform runs on
// gf's private kernels and tables, but its layout is Leopard's, and is no part of gf's API.
package fft

// BlockSize is the unit, in bytes, of the slices that a [Transform] takes.
const BlockSize = 64

// New builds the tables of the transform on elements of 8 or 16 bits. Package gf sets it.
var New func(bits int) (Transform, error)

// A Transform is the additive fast Fourier transform of Lin, Chung and Han, over
// GF(2^8) or GF(2^16). It is immutable and safe for concurrent use.
//
// Its elements are written in a Cantor basis, and its points are the elements 0, 1,
// 2 and so on. In GF(2^16) a block holds 32 elements: their low bytes, and then
// their high ones. Both are as in Leopard, by Christopher Taylor.
//
// It also has the method Field() *gf.Field, which cannot be named here. That field's elements are in the Cantor
// basis, so its generator, Exp(1), is not written 2, and its slices are in gf's usual order.
//
// The methods panic on a slice that is not whole blocks, and on any other argument
// outside the stated range.
type Transform interface {
	// Mul sets dst to c times src. They have one length, and are the same memory or apart.
	Mul(dst, src []byte, c uint16)
	// MulAdd adds c times src to dst, under the rules of Mul.
	MulAdd(dst, src []byte, c uint16)

	// Forward turns the coefficients of polynomials into their values, in place. The
	// rows have width bytes each, and a column of elements is one polynomial.
	//
	// The number of rows is a power of two, and first is a multiple of it. Row i gets
	// the values at the point first + i. Only the rows below used are finished.
	Forward(rows []byte, width, first, used int)
	// Inverse undoes Forward. It takes the rows from used on for zeros.
	Inverse(rows []byte, width, first, used int)

	// ForwardTo is Forward that leaves row i in values[i], from byte at, and spoils the rows.
	// That saves a copy. The values must share no memory with the rows or one another.
	ForwardTo(values [][]byte, at int, rows []byte, width, first int)
	// InverseFrom is Inverse that takes row i from values[i], from byte at. The
	// values must share no memory with the rows.
	InverseFrom(values [][]byte, at int, rows []byte, width, first int)
}
