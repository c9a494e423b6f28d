package compat_test

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/rs"
)

// A setting is one choice of code, in each library's words.
type setting struct {
	name   string
	ours   []rs.Option
	theirs []reedsolomon.Option
}

func settings(random *rand.Rand, k, m int) []setting {
	// With coefficients this small, many choices of survivors are singular.
	matrix, ones := make([][]byte, max(m, 0)), [][]byte{make([]byte, max(k, 0))}
	for d := range k {
		ones[0][d] = 1
		for p := range matrix {
			matrix[p] = append(matrix[p], byte(random.IntN(4)))
		}
	}
	pair := func(name string, ours rs.Option, theirs reedsolomon.Option) setting {
		return setting{name, []rs.Option{ours}, []reedsolomon.Option{theirs}}
	}
	list := []setting{
		{name: "default"},
		pair("cauchy", rs.WithLayout(rs.Cauchy), reedsolomon.WithCauchyMatrix()),
		pair("jerasure", rs.WithLayout(rs.Jerasure), reedsolomon.WithJerasureMatrix()),
		pair("custom", rs.WithMatrix(matrix), reedsolomon.WithCustomMatrix(matrix)),
		pair("leopard8", rs.WithLayout(rs.Leopard8), reedsolomon.WithLeopardGF(true)),
		pair("leopard16", rs.WithLayout(rs.Leopard16), reedsolomon.WithLeopardGF16(true)),
	}
	// Its cache of Leopard8 can give one loss the plan of another, and then wrong bytes.
	list[4].theirs = append(list[4].theirs, reedsolomon.WithInversionCache(false))
	if m == 1 {
		list = append(list, pair("xor", rs.WithMatrix(ones), reedsolomon.WithFastOneParityMatrix()))
	}
	return list
}

var sentinels = []error{
	reedsolomon.ErrInvShardNum, reedsolomon.ErrMaxShardNum, reedsolomon.ErrNotSupported, reedsolomon.ErrInvShardCombo,
	reedsolomon.ErrTooFewShards, reedsolomon.ErrInvalidInput, reedsolomon.ErrShardNoData, reedsolomon.ErrShardSize,
	reedsolomon.ErrInvalidShardSize, reedsolomon.ErrShortData, reedsolomon.ErrReconstructRequired, reedsolomon.ErrReconstructMismatch,
}

// kind is what a caller can tell of an error.
func kind(err error) string {
	for _, s := range sentinels {
		if errors.Is(err, s) {
			return fmt.Sprint(s, ", itself: ", err == s) //nolint:errorlint // callers compare so
		}
	}
	if errors.Is(err, rs.ErrSingular) {
		return "matrix is singular"
	}
	return fmt.Sprint(err)
}

func randomBytes(random *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(random.Uint32())
	}
	return b
}

// rarely is off by one from n, one time in twenty.
func rarely(random *rand.Rand, n int) int {
	if random.IntN(20) == 0 {
		return max(n-1+2*random.IntN(2), 0)
	}
	return n
}
