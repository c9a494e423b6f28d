package shardfile

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomBytes(seed byte, n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b)
	return b
}

func testSet(version, block, stripes int) *Set {
	return &Set{Version: version, ID: ID(randomBytes(9, 16)), Data: 10, Parity: 4, Block: block, Length: int64(10*block*stripes - 170)}
}

// shardOf returns a shard file with random blocks.
func shardOf(tb testing.TB, set *Set, index int) []byte {
	file := randomBytes(byte(index), int(set.FileSize()))
	framer := set.Framers()[index]
	for n := range set.Stripes() {
		_, size := set.Stripe(n)
		frame := file[set.Offset(n):set.Offset(n+1)]
		framer.Seal(n, frame[:size], frame[size:], 0)
	}
	header := Header{*set, index}
	head, tail, err := header.Ends(Label{Name: "name"})
	if err != nil {
		tb.Fatal(err)
	}
	copy(file, head)
	copy(file[set.Offset(set.Stripes()):], tail)
	return file
}

// soundFrames searches a file, and returns the stripes of a shard whose sound frames its runs reach.
func soundFrames(tb testing.TB, set *Set, file memory, index int) (stripes []int64) {
	runs, err := NewSearcher(set).Search(tb.Context(), file)
	if err != nil {
		tb.Fatal(err)
	}
	framers, covered := set.Framers(), int64(0)
	for _, r := range runs {
		if r.From < 0 || r.From > r.To || r.To > file.Size() || r.Index < 0 || r.Index >= set.Total() {
			tb.Fatalf("a file of %d bytes has the run %+v", file.Size(), r)
		}
		covered += r.To - r.From
		first, end := set.Reach(r)
		for n := first; n < end && r.Index == index; n++ {
			_, size := set.Stripe(n)
			frame := make([]byte, size+set.TrailerSize())
			if file.Fill(frame, set.Offset(n)+r.Shift) == nil && framers[index].Sound(n, frame[:size], frame[size:]) {
				stripes = append(stripes, n)
			}
		}
	}
	// This keeps the reading of the runs linear too.
	if covered > 4*file.Size() {
		tb.Fatalf("the runs cover %d bytes of a file of %d", covered, file.Size())
	}
	slices.Sort(stripes)
	return slices.Compact(stripes)
}

func TestFramesAreFoundAcrossWindows(t *testing.T) {
	for _, set := range []*Set{testSet(1, 64<<10, 40), testSet(2, 4096, 600)} {
		shard := shardOf(t, set, 7)
		frames := shard[set.Offset(0):set.Offset(set.Stripes())]
		cut := int(set.Offset(20) - set.Offset(0))
		for _, before := range []int{windowStep - set.FrameSize(), windowStep - set.Block - 10, windowStep - 1, windowStep} {
			file := slices.Concat(randomBytes(1, before), frames[cut:], make([]byte, 300_000), frames[:cut])
			if got := soundFrames(t, set, file, 7); len(got) != int(set.Stripes()) {
				t.Errorf("format %d, after %d bytes: found the stripes %v", set.Version, before, got)
			}
		}
	}
}

func TestEveryFrameMovedByItself(t *testing.T) {
	for version := 1; version <= Version; version++ {
		set := testSet(version, 4096, 30)
		shard := shardOf(t, set, 3)
		var file []byte
		for _, n := range rand.New(rand.NewPCG(1, 1)).Perm(30) {
			file = slices.Concat(file, randomBytes(byte(n), n), shard[set.Offset(int64(n)):set.Offset(int64(n+1))])
		}
		if got := soundFrames(t, set, file, 3); len(got) < 29 {
			t.Errorf("format %d: found only the stripes %v", version, got)
		}
	}
}

// In a set this large, a checksum fits some block by chance at one offset in 3,000.
func TestChanceMatchesAreNotTaken(t *testing.T) {
	set := testSet(1, 64<<10, 1)
	set.Length = 64 << 30
	file := memory(randomBytes(2, 3*windowStep))
	chance := 0
	for range newRoller(set, 0, set.Stripes()-1).matches(window{Span{0, file.Size()}, file}, Span{0, file.Size()}) {
		chance++
	}
	runs, err := NewSearcher(set).Search(t.Context(), file)
	if chance < 500 || len(runs) > 0 || err != nil {
		t.Errorf("of %d matches by chance, took %v (error %v)", chance, runs, err)
	}
}

func TestAFlippedTagDoesNotCutARun(t *testing.T) {
	set := testSet(2, 64, 9)
	file := shardOf(t, set, 1)
	file[set.Offset(5)-tagSize+tagStripeAt] ^= 2
	runs, err := NewSearcher(set).Search(t.Context(), memory(file))
	if err != nil || len(runs) != 2 || runs[0].Span != (Span{0, set.FileSize()}) {
		t.Errorf("got %+v, %v", runs, err)
	}
}

func TestSplice(t *testing.T) {
	framer, block, trailer := testSet(2, 64, 1).Framers()[2], randomBytes(1, 64), make([]byte, 20)
	framer.Seal(5, block, trailer, 0)
	for cut := range 65 {
		left, right := slices.Concat(block[:cut], randomBytes(2, 64-cut)), slices.Concat(randomBytes(3, cut), block[cut:])
		got, found := framer.Splice(5, left, right, trailer)
		if !found || !bytes.Equal(slices.Concat(left[:got], right[got:]), block) {
			t.Errorf("cut at %d: got %d, %v", cut, got, found)
		}
		if _, found := framer.Splice(6, left, right, trailer); found {
			t.Errorf("cut at %d: it fits another stripe", cut)
		}
	}
}

// FuzzSearch puts any bytes around and into a shard with no headers. Each frame that stays whole must be found.
func FuzzSearch(f *testing.F) {
	sets := []*Set{testSet(1, 64, 8), testSet(2, 64, 8)}
	for _, set := range sets {
		f.Add(shardOf(f, set, 4), uint16(300), uint8(0))
		f.Add(shardOf(f, set, 2)[100:700], uint16(0), uint8(70))
	}
	f.Fuzz(func(t *testing.T, junk []byte, at uint16, removed uint8) {
		for _, set := range sets {
			frames := shardOf(t, set, 4)[set.Offset(0):set.Offset(8)]
			from := int(at) % len(frames)
			to := min(from+int(removed), len(frames))
			junk := junk[:min(len(junk), 2000)]
			found := soundFrames(t, set, slices.Concat(junk, frames[:from], junk, frames[to:], junk), 4)
			for n := range int64(8) {
				whole := int(set.Offset(n+1)-set.Offset(0)) <= from || int(set.Offset(n)-set.Offset(0)) >= to
				if whole && !slices.Contains(found, n) {
					t.Fatalf("format %d: found %v, and not stripe %d", set.Version, found, n)
				}
			}
		}
	})
}

// BenchmarkSearch shows that the time is linear: the speed is the same at both sizes, whatever a file holds.
func BenchmarkSearch(b *testing.B) {
	for _, set := range []*Set{testSet(1, 64<<10, 256), testSet(2, 4096, 4096)} {
		shard := shardOf(b, set, 0)
		for _, c := range []struct {
			name    string
			pattern []byte
		}{
			{"shard", shard[1:]}, {"random", randomBytes(1, 16<<20)}, {"zeros", []byte{0}}, {"magic", []byte(magic)},
			{"marks", set.ID[:markSize]}, {"one-frame", shard[set.Offset(9):set.Offset(10)]},
		} {
			for _, size := range []int{4 << 20, 16 << 20} {
				file := memory(bytes.Repeat(c.pattern, size/len(c.pattern)+1)[:size])
				b.Run(fmt.Sprintf("format%d/%s/%dMiB", set.Version, c.name, size>>20), func(b *testing.B) {
					b.SetBytes(int64(size))
					searcher := NewSearcher(set)
					for b.Loop() {
						if _, err := searcher.Search(b.Context(), file); err != nil {
							b.Fatal(err)
						}
					}
				})
			}
		}
	}
}
