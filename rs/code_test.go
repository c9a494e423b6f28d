package rs_test

import (
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/internal/testenv"
	"github.com/evariste/evariste/rs"
)

// Stored parity must stay valid for good, so the golden file only ever grows.
// The tests in bench/ show that these are the peers' bytes too.
func TestParityIsGolden(t *testing.T) {
	golden, err := os.ReadFile("testdata/parity.golden")
	must(t, err)
	lines := strings.Split(strings.ReplaceAll(string(golden), "\r", ""), "\n")
	for _, layout := range layouts {
		for _, s := range [][2]int{{1, 1}, {1, 255}, {4, 2}, {10, 4}, {29, 81}, {128, 128}, {255, 1}} {
			_, shards := encoded(t, s[0], s[1], 100, rs.WithLayout(layout))
			line := fmt.Sprintf("%d %v %d+%d %x", layout, layout, s[0], s[1], sha256.Sum256(slices.Concat(shards...)))
			if !slices.Contains(lines, line) {
				t.Errorf("not golden: %s", line)
			}
		}
	}
}

func TestNew(t *testing.T) {
	code, err := rs.New(10, 4)
	must(t, err)
	if code.DataShards() != 10 || code.ParityShards() != 4 || code.TotalShards() != 14 || code.Layout() != rs.Backblaze {
		t.Errorf("got %d+%d = %d, %v", code.DataShards(), code.ParityShards(), code.TotalShards(), code.Layout())
	}
	for _, c := range []struct {
		k, m int
		opt  rs.Option
		want error
		text string
	}{
		{0, 1, rs.WithMaxThreads(0), rs.ErrShape, "0+1"},
		{1, -1, rs.WithMaxThreads(0), rs.ErrShape, "1+-1"},
		{200, 57, rs.WithLayout(rs.Backblaze), rs.ErrShape, "at most 256"},
		{200, 33, rs.WithLayout(rs.Leopard8), rs.ErrShape, "counts as 64"},
		{60_000, 5000, rs.WithMaxThreads(0), rs.ErrShape, "counts as 8192"},
		{300, 2, rs.WithJointDecoding(), rs.ErrOption, "joint decoding in leopard16"},
		{4, 2, rs.WithLayout(rs.Custom), rs.ErrOption, "needs WithMatrix"},
		{4, 2, rs.WithMatrix(nil), rs.ErrOption, "0 rows"},
		{4, 2, rs.WithMatrix([][]byte{{1, 2, 3, 4}, {1}}), rs.ErrOption, "row 1"},
		{4, 2, rs.WithStreamBlock(-1), rs.ErrOption, "-1 bytes"},
		{math.MaxInt, math.MaxInt, rs.WithMaxThreads(0), rs.ErrShape, "at most 65536"},
		{4, 2, rs.WithLayout(99), rs.ErrOption, "Layout(99)"},
		{4, 2, rs.WithLayout(-1), rs.ErrOption, "Layout(-1)"},
		{4, 2, rs.WithMaxThreads(-1), rs.ErrOption, "-1 threads"},
		{4, 2, rs.WithMaxErrors(-1), rs.ErrOption, "-1 errors"},
		{4, 2, nil, rs.ErrOption, "nil"},
	} {
		_, err := rs.New(c.k, c.m, c.opt)
		wantError(t, err, c.want, c.text)
	}
}

func liveHeap() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestHundredsOfCodesAreSmall(t *testing.T) {
	encoded(t, 1, 1, 1) // builds the field
	before := liveHeap()
	var codes []*rs.Code
	for i := range 400 {
		code, _ := encoded(t, 1+i%20, 1+i/20, 1)
		codes = append(codes, code)
	}
	if each := (liveHeap() - before) / int64(len(codes)); each > 6<<10 {
		t.Errorf("a code takes %d bytes", each)
	}
	runtime.KeepAlive(codes)
}

func TestNoAllocation(t *testing.T) {
	testenv.SkipUnderRace(t)
	for _, s := range [][4]int{
		{10, 4, 1}, {10, 4, 4096}, {10, 4, 1 << 19}, {29, 81, 256},
		{128, 128, 700, int(rs.Leopard8)}, {10, 4, 70, int(rs.Leopard16)}, {500, 300, 1100, int(rs.Leopard16)},
	} {
		k, m, size := s[0], s[1], s[2]
		code, shards := encoded(t, k, m, size, rs.WithMaxThreads(1), rs.WithLayout(rs.Layout(s[3])))
		want, turn := slices.Repeat([]bool{true}, k+m), 0
		lose := func() [][]byte { // a different loss each time, as buf[:0]
			turn++
			shards[turn%k], shards[(turn+3)%k] = shards[turn%k][:0], shards[(turn+3)%k][:0]
			return shards
		}
		for name, call := range map[string]func() error{
			"Encode":              func() error { return code.Encode(shards) },
			"Verify":              func() error { _, err := code.Verify(shards); return err },
			"Reconstruct":         func() error { return code.Reconstruct(lose()) },
			"ReconstructData":     func() error { return code.ReconstructData(lose()) },
			"ReconstructSome":     func() error { return code.ReconstructSome(lose(), want) },
			"Correct":             func() error { _, err := code.Correct(shards); return err },
			"Correct with losses": func() error { _, err := code.Correct(lose()); return err },
			"EncodeShard":         func() error { return code.EncodeShard(shards[k], k, shards[:k]) },
			"AddShard":            func() error { return code.AddShard(shards[k:], 1, shards[1]) },
			"Update":              func() error { return code.Update(shards[k:], 1, 0, shards[1], shards[2]) },
		} {
			must(t, code.Encode(shards))
			if n := testing.AllocsPerRun(5, func() { must(t, call()) }); n != 0 {
				t.Errorf("%d+%d of %d bytes: %s makes %v allocations", k, m, size, name, n)
			}
		}
	}
}
