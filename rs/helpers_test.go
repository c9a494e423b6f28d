package rs_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/rs"
)

var layouts = []rs.Layout{rs.Backblaze, rs.Cauchy, rs.Jerasure, rs.Zfec}

func eachLayout(t *testing.T, test func(*testing.T, rs.Option)) {
	for _, l := range layouts {
		t.Run(l.String(), func(t *testing.T) { test(t, rs.WithLayout(l)) })
	}
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1960, 1969)) }

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// encoded returns a code and a codeword, whose data depends only on its shape.
func encoded(tb testing.TB, k, m, size int, opts ...rs.Option) (*rs.Code, [][]byte) {
	tb.Helper()
	code, err := rs.New(k, m, opts...)
	must(tb, err)
	shards, err := rs.Alloc(k+m, size)
	must(tb, err)
	random := rand.NewChaCha8([32]byte{})
	for _, s := range shards {
		_, _ = random.Read(s)
	}
	must(tb, code.Encode(shards))
	return code, shards
}

// without returns a deep copy of shards in which the lost ones are nil.
func without(shards [][]byte, lost ...int) [][]byte {
	c := make([][]byte, len(shards))
	for i, s := range shards {
		if !slices.Contains(lost, i) {
			c[i] = bytes.Clone(s)
		}
	}
	return c
}

func same(a, b [][]byte) bool { return slices.EqualFunc(a, b, bytes.Equal) }

func wantError(tb testing.TB, got, want error, text string) {
	tb.Helper()
	if !errors.Is(got, want) || !strings.Contains(got.Error(), text) {
		tb.Errorf("got %v, want %v with %q", got, want, text)
	}
}

func goroutinesCreated() uint64 {
	sample := []metrics.Sample{{Name: "/sched/goroutines-created:goroutines"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
