package compat_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"

	"github.com/evariste/evariste/rs"
	"github.com/evariste/evariste/rs/compat"
)

// An outcome is all that a caller can see of a call.
type outcome struct {
	call, result, err string
	shards            [][]byte
}

// spoil loses some shards, each in one of the three ways, and now and then gives the list a fault.
func spoil(random *rand.Rand, shards [][]byte, losses int) [][]byte {
	for _, i := range random.Perm(len(shards))[:min(losses, len(shards))] {
		shards[i] = [][]byte{nil, {}, shards[i][:0]}[random.IntN(3)]
	}
	switch i := random.IntN(len(shards) + 1); random.IntN(25) {
	case 0:
		return shards[:i]
	case 1:
		return append(shards, make([]byte, 64))
	case 2:
		clear(shards)
	case 3:
		shards = append(shards, nil)
		shards[i] = make([]byte, 2)
		return shards[:len(shards)-1]
	}
	return shards
}

// call makes the call that the seed stands for.
func call(enc reedsolomon.Encoder, seed uint64) (o outcome) {
	random, ext := rand.New(rand.NewPCG(seed, 9)), enc.(reedsolomon.Extensions)
	k, m, n := ext.DataShards(), ext.ParityShards(), ext.TotalShards()
	size := []int{64, 64, 192, 640, 1, 38, 65}[random.IntN(7)]
	shards := ext.AllocAligned(size)
	for i := range shards {
		shards[i] = shards[i][:size:size]
		copy(shards[i], randomBytes(random, size))
	}
	if o.call = []string{"Encode", "Verify", "Reconstruct", "Data", "Some", "EncodeIdx", "Update", "DecodeIdx", "Split", "Join"}[random.IntN(10)]; o.call != "Encode" {
		_ = enc.Encode(shards) // an error shows again in the call
	}
	few, many, err := random.IntN(12)/11, []int{0, 1, m, m + 1, random.IntN(m + 1)}[random.IntN(5)], error(nil)
	marks := make([]bool, rarely(random, []int{k, n}[random.IntN(2)]))
	for i := range marks {
		marks[i] = random.IntN(2) == 0
	}
	switch o.call {
	case "Encode":
		shards = spoil(random, shards, few)
		err = enc.Encode(shards)
	case "Verify":
		shards[random.IntN(n)][size-1] += byte(random.IntN(2))
		var same bool
		same, err = enc.Verify(spoil(random, shards, few))
		o.result = fmt.Sprint(same)
	case "Reconstruct":
		shards = spoil(random, shards, many)
		err = enc.Reconstruct(shards)
	case "Data":
		shards = spoil(random, shards, many)
		err = enc.ReconstructData(shards)
	case "Some":
		shards = spoil(random, shards, many)
		err = enc.ReconstructSome(shards, marks)
	case "EncodeIdx":
		err = enc.EncodeIdx(randomBytes(random, rarely(random, size)), random.IntN(k+2)-1, spoil(random, shards[k:], few))
	case "Update":
		changed := make([][]byte, k)
		for i := range changed {
			changed[i] = randomBytes(random, size)
		}
		err = enc.Update(spoil(random, shards, few), spoil(random, changed, random.IntN(k+1)))
	case "DecodeIdx":
		if m > 0 { // else theirs panics
			shards, err = decodeIdx(random, ext, shards)
		}
	case "Split":
		data := randomBytes(random, random.IntN(3*n*64))
		shards, err = enc.Split(data[:random.IntN(len(data)+1)])
		for _, s := range shards { // shows which share memory with data
			s[0]++
			o.result += fmt.Sprint(cap(s), " ")
		}
		shards = append(shards, data)
	case "Join":
		var joined bytes.Buffer
		err = enc.Join(&joined, spoil(random, shards, random.IntN(2)), random.IntN(k*size+10))
		o.result = joined.String()
	}
	o.err, o.shards = kind(err), shards
	return o
}

func decodeIdx(random *rand.Rand, ext reedsolomon.Extensions, shards [][]byte) ([][]byte, error) {
	n, size := len(shards), len(shards[0])
	dst, input, expected := make([][]byte, n), make([][]byte, n), make([]bool, n)
	sources := rarely(random, ext.DataShards())
	for rank, i := range random.Perm(n) {
		if expected[i] = rank < sources; random.IntN(3) == 0 {
			continue
		}
		if expected[i] != (random.IntN(20*n) == 0) {
			input[i] = shards[i]
		} else {
			dst[i] = randomBytes(random, size+random.IntN(10*n)/(10*n-1))
		}
	}
	if random.IntN(5) == 0 {
		return shards, ext.DecodeIdx(spoil(random, shards, random.IntN(2)), nil, dst)
	}
	return dst, ext.DecodeIdx(dst, expected, input[:min(rarely(random, n), n)])
}

func TestRandomCallsHaveTheSameOutcome(t *testing.T) {
	random, successes := rand.New(rand.NewPCG(2, 7)), map[string]int{}
	for _, shape := range [][3]int{{1, 0, 100}, {3, 0, 100}, {1, 1, 200}, {5, 1, 200}, {4, 2, 300}, {10, 4, 300}, {3, 21, 100}, {70, 50, 40}, {128, 128, 20}, {300, 70, 15}} {
		k, m, calls := shape[0], shape[1], shape[2]
		if testing.Short() {
			calls /= 5
		}
		for _, s := range settings(random, k, m) {
			ours, err := compat.New(k, m, s.ours...)
			theirs, theirErr := reedsolomon.New(k, m, s.theirs...)
			if err != nil || theirErr != nil {
				t.Fatalf("%s %d+%d: errors %v, %v", s.name, k, m, err, theirErr)
			}
			for range calls {
				seed := random.Uint64()
				got, want := call(ours, seed), call(theirs, seed)
				if want.err == kind(rs.ErrSingular) && got.err != want.err {
					continue // it takes the first k shards alone; see TestRebuildsWhereTheFirstShardsAreSingular
				}
				sameShard := func(a, b []byte) bool { return bytes.Equal(a, b) && (a == nil) == (b == nil) }
				if got.err != want.err || got.result != want.result || !slices.EqualFunc(got.shards, want.shards, sameShard) {
					t.Errorf("%s %d+%d, seed %d: %s gave the error %q, and theirs %q", s.name, k, m, seed, got.call, got.err, want.err)
				}
				if got.err == kind(nil) {
					successes[got.call]++
				}
			}
		}
	}
	if len(successes) != 10 {
		t.Errorf("only these ever succeeded: %v", successes)
	}
}

func TestTheSameShapesAreRefused(t *testing.T) {
	for _, shape := range [][2]int{{0, 1}, {-1, 1}, {1, -1}, {256, 0}, {257, 0}, {200, 33}, {60_000, 5000}, {65_535, 1}, {65_535, 2}, {math.MaxInt, 1}} {
		for _, s := range settings(rand.New(rand.NewPCG(1, 1)), 1, 0)[4:] {
			_, got := compat.New(shape[0], shape[1], s.ours...)
			if _, want := reedsolomon.New(shape[0], shape[1], s.theirs...); kind(got) != kind(want) {
				t.Errorf("%s %v: got %v, want %v", s.name, shape, got, want)
			}
		}
	}
}

func TestOverlapIsRefused(t *testing.T) {
	enc, err := compat.New(2, 1)
	if err != nil {
		t.Fatal(err)
	}
	b, parity := []byte("123456789"), make([]byte, 8)
	for i, err := range []error{
		enc.Encode([][]byte{b, b, b}),
		enc.Update([][]byte{b[:8], nil, parity}, [][]byte{b[1:], nil}),
		enc.Update([][]byte{b[:8], []byte("abcdefgh"), parity}, [][]byte{[]byte("ABCDEFGH"), parity}),
		enc.(reedsolomon.Extensions).DecodeIdx([][]byte{b[:8]}, nil, [][]byte{b[1:]}),
	} {
		if !errors.Is(err, reedsolomon.ErrInvalidInput) || !errors.Is(err, rs.ErrOverlap) || string(b) != "123456789" || parity[0] != 0 {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func TestRebuildsWhereTheFirstShardsAreSingular(t *testing.T) {
	enc, err := compat.New(4, 3, rs.WithLocalGroups(2))
	if err != nil {
		t.Fatal(err)
	}
	stream, err := compat.NewStream(4, 3, rs.WithLocalGroups(2))
	if err != nil {
		t.Fatal(err)
	}
	shards, _ := enc.Split([]byte("one line changes"))
	if err := enc.Encode(shards); err != nil {
		t.Fatal(err)
	}
	const lost = 3
	required := []bool{lost: true}
	for name, rebuild := range map[string]func(s [][]byte) error{
		"Reconstruct": enc.Reconstruct,
		"Data":        enc.ReconstructData,
		"Some":        func(s [][]byte) error { return enc.ReconstructSome(s, required) },
		"DecodeIdx": func(s [][]byte) error {
			dst, expected := [][]byte{lost: make([]byte, 4), 6: nil}, make([]bool, 7)
			for i := range s {
				expected[i] = s[i] != nil
			}
			var err error
			for i := range s { // one input at a time
				if s[i] == nil {
					continue
				}
				input := make([][]byte, 7)
				input[i] = s[i]
				err = errors.Join(err, enc.(reedsolomon.Extensions).DecodeIdx(dst, expected, input))
			}
			s[lost] = dst[lost]
			return err
		},
		"stream": func(s [][]byte) error {
			var out bytes.Buffer
			readers := make([]io.Reader, 7)
			for i := range s {
				if s[i] != nil {
					readers[i] = bytes.NewReader(s[i])
				}
			}
			err := stream.Reconstruct(readers, []io.Writer{lost: &out, 6: nil})
			s[lost] = out.Bytes()
			return err
		},
	} {
		got := slices.Clone(shards)
		got[lost] = nil
		if err := rebuild(got); err != nil || !bytes.Equal(got[lost], shards[lost]) {
			t.Errorf("%s: got %q, %v", name, got[lost], err)
		}
		group := [][]byte{2: shards[2], 5: shards[5], 6: nil}
		if err := rebuild(group); !errors.Is(err, reedsolomon.ErrTooFewShards) {
			t.Errorf("%s, from fewer than k: got %v", name, err)
		}
	}
}

// Shard 4 would give shard 0 by itself, but callers may stop after the first k.
func TestDecodeIdxNeedsOnlyTheFirstShards(t *testing.T) {
	enc, err := compat.New(3, 2, rs.WithMatrix([][]byte{{1, 1, 1}, {1, 0, 0}}))
	if err != nil {
		t.Fatal(err)
	}
	dst, input := [][]byte{{0}, 4: nil}, [][]byte{nil, {2}, {4}, {1 ^ 2 ^ 4}, nil}
	err = enc.(reedsolomon.Extensions).DecodeIdx(dst, []bool{false, true, true, true, true}, input)
	if err != nil || dst[0][0] != 1 {
		t.Errorf("got %v, %v; want 1", dst[0], err)
	}
}

func ExampleNew() {
	enc, err := compat.New(4, 2)
	if err != nil {
		panic(err)
	}
	shards, _ := enc.Split([]byte("one line changes"))
	err = enc.Encode(shards)
	shards[1] = nil
	fmt.Println(err, enc.Reconstruct(shards), string(shards[1]))
	// Output: <nil> <nil> line
}
