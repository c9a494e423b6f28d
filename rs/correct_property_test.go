package rs_test

import (
	"flag"
	"math/rand/v2"
	"os"
	"testing"

	"pgregory.net/rapid"

	"github.com/evariste/evariste/rs"
)

// TestMain seeds the properties, unless -rapid.seed says otherwise.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// However the damage is laid out, and within the bound or past it, the result is
// that of decoding each column alone, with nothing to go by from its neighbours.
func columnsAreIndependent(t *rapid.T) {
	k, m := rapid.IntRange(1, 40).Draw(t, "k"), rapid.IntRange(0, 24).Draw(t, "m")
	size, limit := rapid.IntRange(1, 1500).Draw(t, "size"), 12-rapid.IntRange(0, 12).Draw(t, "errors given up")
	code, err := rs.New(k, m, rs.WithLayout(rapid.SampledFrom(layouts).Draw(t, "layout")), rs.WithMaxErrors(limit))
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	shards := make([][]byte, k+m)
	for i := range shards {
		shards[i] = make([]byte, size)
		spoil(random, shards[i])
	}
	if err := code.Encode(shards); err != nil {
		t.Fatal(err)
	}

	missing := rapid.IntRange(0, m).Draw(t, "missing")
	order := random.Perm(k + m)
	damaged, present := without(shards, order[:missing]...), order[missing:]
	limit = min(limit, (m-missing)/2)
	for range rapid.IntRange(0, 2*limit+2).Draw(t, "bursts") {
		shard, start := damaged[present[random.IntN(len(present))]], random.IntN(size)
		end, step := min(size, start+1+random.IntN(size)), rapid.SampledFrom([]int{1, 1, 3, 100}).Draw(t, "step")
		for at := start; at < end; at += step {
			spoil(random, shard[at:at+1])
		}
	}

	got, refused := correct(t, code, damaged), false
	for at := range size {
		alone := correct(t, code, column(damaged, at))
		if len(differing(column(damaged, at), column(shards, at))) <= limit && !same(alone, column(shards, at)) {
			t.Fatalf("column %d is within the bound, and was not restored", at)
		}
		if alone == nil {
			refused = true
		} else if len(differing(column(damaged, at), alone)) > limit || got != nil && !same(alone, column(got, at)) {
			t.Fatalf("column %d changed too much, or comes out differently alone", at)
		}
	}
	if refused != (got == nil) {
		t.Fatalf("some column refused: %v; the whole refused: %v", refused, got == nil)
	}
}

func column(shards [][]byte, at int) [][]byte {
	c := make([][]byte, len(shards))
	for i, s := range shards {
		if len(s) > 0 {
			c[i] = s[at : at+1]
		}
	}
	return c
}

func TestColumnsAreIndependent(t *testing.T) { rapid.Check(t, columnsAreIndependent) }

func FuzzColumnsAreIndependent(f *testing.F) { f.Fuzz(rapid.MakeFuzz(columnsAreIndependent)) }

// FuzzCorrect takes any bytes as shards. Zeros are a codeword, so sparse input is
// near one.
func FuzzCorrect(f *testing.F) {
	f.Add(uint8(3), uint8(4), uint8(0), uint16(0), []byte("\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x07\x00\x00\x00"))
	f.Add(uint8(1), uint8(3), uint8(6), uint16(0), []byte("\x01\x02\x00\x00\x05\x01\x00\x00\x00\x00"))
	f.Add(uint8(0), uint8(2), uint8(1), uint16(2), []byte("unrelated"))
	f.Fuzz(func(t *testing.T, k, m, mode uint8, lost uint16, content []byte) {
		opts := []rs.Option{rs.WithLayout(layouts[mode%4])}
		if mode&4 != 0 {
			opts = append(opts, rs.WithJointDecoding())
		}
		code, err := rs.New(1+int(k%16), int(m%16), opts...)
		must(t, err)
		n, missing := code.TotalShards(), members(int(lost))
		if size := len(content) / n; size > 0 && len(missing) <= code.ParityShards() {
			shards := make([][]byte, n)
			for i := range shards {
				shards[i] = content[i*size:][:size]
			}
			correct(t, code, without(shards, missing...))
		}
	})
}
