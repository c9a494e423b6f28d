package modelcheck

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evariste/evariste/internal/codedbuf"
)

// These tests sample what the checker cannot exhaust: long scripts of unaligned writes,
// on layouts with several codewords. Their memory keeps all accesses in order.

var sampledLayouts = []codedbuf.Layout{
	codedbuf.CustomLayout(61, 0, word, 2, 0),
	codedbuf.CustomLayout(61, 0, word, 4, 0),
	codedbuf.CustomLayout(61, 0, word, 16, 0),
	codedbuf.CustomLayout(37, 1, word, 2, 4),
	codedbuf.CustomLayout(85, 2, word, 4, 3),
	codedbuf.CustomLayout(85, 2, word, 16, 6),
}

// recordRandom runs random transactions, and returns their stores and the value of each version.
func recordRandom(random *rand.Rand, l codedbuf.Layout, transactions int) (*recorder, [][]byte) {
	initial := make([]uint64, l.Total/word)
	initial[l.Last/word] = codedbuf.Seal
	r, values := newRecorder(initial, noFence), [][]byte{make([]byte, l.Size)}
	w := takeOver(r, l)
	for range transactions {
		next := slices.Clone(values[len(values)-1])
		var err error
		for writes := random.IntN(5); writes > 0 && err == nil; writes-- {
			s := randomSpan(random, l.Size, []int{4, 20, l.Size}[random.IntN(3)])
			for i := s.lo; i < s.hi; i++ {
				next[i] = byte(random.Uint32())
			}
			err = w.Write(next[s.lo:s.hi], s.lo)
		}
		if errors.Is(err, codedbuf.ErrBudget) || random.IntN(3) == 0 {
			w.Abort()
			continue
		}
		must(0, errors.Join(err, w.Commit()))
		values = append(values, next)
	}
	return r, values
}

func randomSpan(random *rand.Rand, size, longest int) span {
	lo := random.IntN(size)
	return span{lo, min(size, lo+1+random.IntN(longest))}
}

func TestRandomScriptsKilledAtEveryStore(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 1))
	for _, l := range sampledLayouts {
		whole, values := recordRandom(random, l, 25)
		for n := range len(whole.trace) + 1 {
			w, got := takeOver(whole.killedAfter(n), l), make([]byte, l.Size)
			cut := n % l.Size
			must(0, errors.Join(w.Read(got[:cut], 0), w.Read(got[cut:], cut)))
			if must(w.LoadState())%2 != 0 || w.Editing() {
				t.Fatalf("%+v, killed at store %d: the transaction is still open", l, n)
			}
			if !bytes.Equal(got, values[w.Version()]) || must(w.Scrub()) != 0 {
				t.Fatalf("%+v, killed at store %d: wrong data or redundancy", l, n)
			}
		}
	}
}

// A replay is a reader's memory, in which a recorded writer makes bursts of stores between loads.
type replay struct {
	codedbuf.Bus
	random  *rand.Rand
	words   []uint64
	pending []store
	// A burst comes before one load in rarity, and has up to longest stores.
	rarity, longest int
}

func (r *replay) advance(stores int) {
	stores = min(stores, len(r.pending))
	for _, s := range r.pending[:stores] {
		r.words[s.word] = s.value
	}
	r.pending = r.pending[stores:]
}

func (r *replay) Load(offset int) uint64 {
	if r.random.IntN(r.rarity) == 0 {
		r.advance(1 + r.random.IntN(r.longest))
	}
	return r.words[offset/word]
}

func (*replay) Fence(codedbuf.Fence) {}

func TestRandomInterleavings(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 2))
	for _, l := range sampledLayouts {
		whole, values := recordRandom(random, l, 400)
		memory := &replay{random: random}
		b := newBuffer(codedbuf.Simulated(memory), l)
		for range 6000 {
			if len(memory.pending) == 0 {
				memory.words, memory.pending = slices.Clone(whole.initial), whole.trace
			}
			memory.rarity, memory.longest = 2<<random.IntN(4), 2<<random.IntN(6)
			want := span{0, l.Size}
			if random.IntN(2) == 0 {
				want = randomSpan(random, l.Size, l.Size)
			}
			got, earliest := make([]byte, want.len()), codedbuf.Version(memory.words[l.State/word])
			version, err := b.Snapshot(got, want.lo)
			latest := codedbuf.Version(memory.words[l.State/word])
			if err != nil || version < earliest || version > latest || !bytes.Equal(got, values[version][want.lo:want.hi]) {
				t.Fatalf("%+v: bytes %v are % x as version %d, between versions %d and %d (error %v)", l, want, got, version, earliest, latest, err)
			}
		}
	}
}
