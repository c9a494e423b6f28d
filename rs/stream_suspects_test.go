package rs_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/evariste/evariste/rs"
)

// reporting reads a shard byte by byte, and returns with each byte the damage at its offset.
func reporting(shard []byte, damage map[int]error) io.Reader {
	next := 0
	return readerFunc(func(b []byte) (int, error) {
		if next == len(shard) {
			return 0, io.EOF
		}
		b[0] = shard[next]
		next++
		return 1, damage[next-1]
	})
}

// flipped gives each of the first shards a wrong byte at its offset, and reports it.
func flipped(shards [][]byte, kind error, offsets ...int) []io.Reader {
	list := readers(shards)
	for i, at := range offsets {
		wrong := bytes.Clone(shards[i])
		wrong[at] ^= 0xff
		list[i] = reporting(wrong, map[int]error{at: kind})
	}
	return list
}

func TestReadersMayReportDamage(t *testing.T) {
	code, shards := encoded(t, 4, 2, 300, rs.WithStreamBlock(100))
	out, got := writers(6)
	must(t, code.ReconstructStream(t.Context(), flipped(shards, rs.ErrGap, 5, 5, 150, 150, 299, 299), out))
	if !same(got, shards) {
		t.Error("two gaps in each block were wrongly filled")
	}
	out, got = writers(6)
	report, err := code.CorrectStream(t.Context(), flipped(shards, rs.ErrSuspect, 1, 2, 3, 4), out)
	if err != nil || !same(got, shards) || !slices.Equal(report.Corrupt, []int{0, 1, 2, 3}) {
		t.Errorf("four suspects in a block were not corrected: %+v, %v", report, err)
	}
	_, err = code.CorrectStream(t.Context(), flipped(shards, rs.ErrGap, 1, 2, 3), out)
	wantError(t, err, rs.ErrTooFewShards, "[0 1 2]")
	wantError(t, code.EncodeStream(t.Context(), flipped(shards, rs.ErrSuspect, 7)[:4], out[4:]), rs.ErrSuspect, "reading shard 0")
}

func TestABlockWithAGapIsNeverPutBack(t *testing.T) {
	code, shards := encoded(t, 4, 2, 10)
	for _, damage := range []map[int]error{{2: rs.ErrGap, 7: rs.ErrSuspect}, {2: rs.ErrSuspect, 7: rs.ErrGap}} {
		in := readers(without(shards, 4, 5))
		in[1] = reporting(shards[1], damage)
		_, err := code.CorrectStream(t.Context(), in, make([]io.Writer, 6))
		wantError(t, err, rs.ErrTooFewShards, "[1 4 5]")
	}
}

func TestAStreamIsCheckedOnlyIfEveryBlockIs(t *testing.T) {
	code, shards := encoded(t, 4, 2, 300, rs.WithStreamBlock(100))
	for _, at := range []int{0, 150, 299} {
		report, err := code.CorrectStream(t.Context(), flipped(shards, rs.ErrSuspect, at, at), make([]io.Writer, 6))
		if err != nil || report.Checked {
			t.Errorf("with nothing spare at byte %d: %+v, %v", at, report, err)
		}
	}
}

func TestASuspectThatNothingChecksIsAnError(t *testing.T) {
	code, shards := encoded(t, 4, 2, 300, rs.WithStreamBlock(100))
	zeroed := bytes.Clone(shards[1])
	clear(zeroed[100:200])
	for _, content := range [][]byte{zeroed, shards[1]} {
		in := readers(without(shards, 0, 5))
		in[1] = reporting(content, map[int]error{100: rs.ErrSuspect, 250: rs.ErrSuspect})
		out, got := writers(6)
		report, err := code.CorrectStream(t.Context(), in, out)
		wantError(t, err, rs.ErrUnverified, "shards [1], in the block from byte 100")
		// The guess is written in full, and is right if only a checksum was damaged.
		onlyChecksum := bytes.Equal(content, shards[1])
		if report.Checked || len(got[0]) != 300 || same(got, shards) != onlyChecksum {
			t.Errorf("got %+v, and %d bytes of shard 0", report, len(got[0]))
		}
	}
}

// suspected makes suspects of the first n shards.
func suspected(shards [][]byte, n int) []io.Reader {
	in := readers(shards)
	for i := range n {
		in[i] = reporting(shards[i], map[int]error{0: rs.ErrSuspect})
	}
	return in
}

func TestSuspectsThatAgreeOnlyWithOneAnotherAreAnError(t *testing.T) {
	code, shards := encoded(t, 4, 2, 50)
	// Zeros are a codeword.
	zeroed := without(shards)
	for _, s := range zeroed[:5] {
		clear(s[20:30])
	}
	zeroedAndFlipped := without(zeroed)
	for i, s := range zeroedAndFlipped[:5] {
		s[i]++
	}
	allZeros := append(slices.Repeat([][]byte{make([]byte, 50)}, 5), nil)
	// One spare shard does not show this pair of errors.
	cancelling := without(shards, 5)
	cancelling[0][7] ^= 1
	cancelling[1][7] ^= 70
	for name, in := range map[string][]io.Reader{
		"they outvote a sound block":    suspected(zeroed, 5),
		"and each is corrected as well": suspected(zeroedAndFlipped, 5),
		"no sound block is left":        suspected(allZeros, 5),
		"there are more than are spare": suspected(cancelling, 2),
	} {
		_, err := code.CorrectStream(t.Context(), in, make([]io.Writer, 6))
		if !errors.Is(err, rs.ErrUnverified) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestSuspectsThatAreCheckedAreAccepted(t *testing.T) {
	code, shards := encoded(t, 4, 2, 50)
	oneFlip, twoFlips := without(shards), without(shards)
	oneFlip[0][1]++
	twoFlips[0][1]++
	twoFlips[3][9]++
	for name, c := range map[string]struct {
		in      []io.Reader
		corrupt []int
	}{
		"a flip and two false alarms": {suspected(oneFlip, 3), []int{0}},
		"a flip and a silent error":   {suspected(twoFlips, 1), []int{0, 3}},
	} {
		out, got := writers(6)
		report, err := code.CorrectStream(t.Context(), c.in, out)
		if err != nil || !same(got, shards) || !slices.Equal(report.Corrupt, c.corrupt) {
			t.Errorf("%s: %+v, %v", name, report, err)
		}
	}
}

// ruinedAndFlipped makes suspects of the first six shards. The given ones are wrong in every byte, and the others in one.
func ruinedAndFlipped(shards [][]byte, ruined ...int) []io.Reader {
	in, random := flipped(shards, rs.ErrSuspect, 0, 1, 2, 3, 4, 5), seeded()
	for _, i := range ruined {
		wrong := bytes.Clone(shards[i])
		spoil(random, wrong)
		in[i] = reporting(wrong, map[int]error{0: rs.ErrSuspect})
	}
	return in
}

func TestRuinedSuspectsAreLeftOut(t *testing.T) {
	code, shards := encoded(t, 10, 4, 50)
	for _, ruined := range [][]int{{0, 1}, {2, 4}, {4, 5}} {
		out, got := writers(14)
		report, err := code.CorrectStream(t.Context(), ruinedAndFlipped(shards, ruined...), out)
		if err != nil || !same(got, shards) || len(report.Corrupt) != 4 {
			t.Errorf("with %v ruined: %+v, %v", ruined, report, err)
		}
	}
}

// The search first leaves shard 0 out, and the two errors of the first column then pass for one in some
// other shard, for one value each. That is no solution if the shard is sound, so only shard 3 misleads it.
func TestTheSearchBlamesNoSoundBlock(t *testing.T) {
	code, shards := encoded(t, 4, 3, 3, rs.WithStreamBlock(3))
	failures := 0
	for value := 1; value < 256; value++ {
		damaged := without(shards)
		damaged[1][0] ^= 1
		damaged[2][0] ^= byte(value)
		damaged[0][1]++
		damaged[3][2]++
		out, got := writers(7)
		_, err := code.CorrectStream(t.Context(), suspected(damaged, 4), out)
		if err != nil || !same(got, shards) {
			failures++
		}
	}
	if failures > 1 {
		t.Errorf("%d values were not corrected", failures)
	}
}

// A lateContext is cancelled after so many looks, counted from when it is armed.
type lateContext struct {
	context.Context
	armed        bool
	looks, limit int
}

func (c *lateContext) Err() error {
	if c.armed {
		c.looks++
	}
	if c.looks > c.limit {
		return context.Canceled
	}
	return nil
}

// Outside the search, the call looks at its context fewer than five times after its last read.
func TestTheSearchAmongSuspectsIsCancelled(t *testing.T) {
	code, shards := encoded(t, 10, 4, 50)
	ctx := &lateContext{Context: context.Background(), limit: 5}
	in := ruinedAndFlipped(shards, 4, 5) // the last pair that the search tries
	in[13] = readerFunc(func(b []byte) (int, error) {
		ctx.armed = true
		return copy(b, shards[13]), io.EOF
	})
	out, got := writers(14)
	_, err := code.CorrectStream(ctx, in, out)
	wantError(t, err, context.Canceled, "")
	if got[0] != nil || ctx.looks > 2*ctx.limit {
		t.Errorf("it wrote %d bytes, and looked %d times", len(got[0]), ctx.looks)
	}
}

// There are millions of subsets to leave out, and the search looks at its context once for each step.
func TestTheSearchAmongSuspectsGivesUp(t *testing.T) {
	code, shards := encoded(t, 20, 12, 8)
	random := seeded()
	for _, s := range shards[:30] {
		spoil(random, s)
	}
	ctx := &lateContext{Context: context.Background(), armed: true, limit: 5000}
	_, err := code.CorrectStream(ctx, suspected(shards, 30), make([]io.Writer, 32))
	wantError(t, err, rs.ErrUncorrectable, "")
}
