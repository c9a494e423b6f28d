package concbuf_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/internal/testenv"
)

// A reader that looks between any two edits sees the last commit.
func TestRandomTransactions(t *testing.T) {
	eachScheme(t, func(t *testing.T, scheme concbuf.Scheme) {
		random := rand.New(rand.NewPCG(6, 3))
		for _, size := range []int{1, 7, 64, 65, 1000, 15_872, 15_873, 100_001} {
			b := create(t, concbuf.Config{Size: size, Scheme: scheme, MaxEdits: []int{0, 1, 128}[size%3]})
			committed, version := make([]byte, size), uint64(0)
			part := func(most int) (off, n int) {
				off = random.IntN(size + 1)
				return off, random.IntN(min(size-off, most) + 1)
			}
			for range 40 {
				next := bytes.Clone(committed)
				err := b.w.Update(func(tx *concbuf.Tx) error {
					for range random.IntN(5) {
						off, n := part([]int{8, 200, size / 20}[random.IntN(3)])
						for i := range n {
							next[off+i] = byte(random.Uint32())
						}
						if _, err := tx.WriteAt(next[off:off+n], int64(off)); err != nil {
							return err
						}
						got := make([]byte, size)
						if _, err := tx.ReadAt(got, 0); err != nil || !bytes.Equal(got, next) {
							t.Fatalf("size %d: the transaction does not see its edits (error %v)", size, err)
						}
						b.holds(committed, 0, version)
						off, n = part(size)
						b.holds(committed[off:off+n], off, version)
					}
					return []error{nil, nil, errRollBack}[random.IntN(3)]
				})
				if err == nil {
					committed, version = next, version+1
				} else if !errors.Is(err, errRollBack) && (scheme != concbuf.ECC || !errors.Is(err, concbuf.ErrBudget)) {
					t.Fatal(err)
				}
				b.holds(committed, 0, version)
			}
			if b.scrubs(0); b.w.Version() != version || version < 5 {
				t.Errorf("size %d: the writer is at version %d, want %d", size, b.w.Version(), version)
			}
		}
	})
}

func TestRepetitionTakesAnyTransaction(t *testing.T) {
	const size = 20_000
	b := create(t, concbuf.Config{Size: size})
	for _, result := range []error{errRollBack, nil} {
		err := b.w.Update(func(tx *concbuf.Tx) error {
			for i := range size { // many times what the journal holds
				must(t, writing([]byte{1}, i*7%size)(tx))
			}
			b.holds(make([]byte, size), 0, 0)
			return result
		})
		if !errors.Is(err, result) {
			t.Fatal(err)
		}
	}
	b.holds(bytes.Repeat([]byte{1}, size), 0, 1)
	b.scrubs(0)
}

func TestLongWritesAndReads(t *testing.T) {
	const size = 5<<20 + 3
	b, old, next := create(t, concbuf.Config{Size: size}), make([]byte, size), make([]byte, size)
	random := rand.NewChaCha8([32]byte{})
	_, _ = random.Read(old)
	_, _ = random.Read(next)
	must(t, b.w.Update(writing(old, 0)))
	wantError(t, b.w.Update(func(tx *concbuf.Tx) error {
		defer b.holds(old[1:], 1, 1)
		return errors.Join(writing(next, 0)(tx), errRollBack)
	}), errRollBack, "")
	b.holds(old, 0, 1)
	b.scrubs(0)
}

func TestBudget(t *testing.T) {
	const size, stride = 1 << 20, 1 << 16 // blocks this far apart share a codeword
	b := create(t, concbuf.Config{Size: size, Scheme: concbuf.ECC})
	zeros, ones := make([]byte, size), bytes.Repeat([]byte{1}, size)

	// The transaction rolls back even if its function ignores the refusal.
	wantError(t, b.w.Update(func(tx *concbuf.Tx) error {
		for i := range 8 {
			must(t, writing(ones[:64], i*stride)(tx))
			must(t, writing(ones[:9], i*stride+5)(tx)) // the same block again is free
		}
		wantError(t, writing(ones[:2], 8*stride-1)(tx), concbuf.ErrBudget, "offset 524288")
		b.holds(zeros, 0, 0)
		return nil
	}), concbuf.ErrBudget, "8 others")
	wantError(t, b.w.Update(writing(ones, 0)), concbuf.ErrBudget, "")
	generous := create(t, concbuf.Config{Size: 1 << 17, Scheme: concbuf.ECC, MaxEdits: 128})
	wantError(t, generous.w.Update(func(tx *concbuf.Tx) (err error) {
		for i := 0; err == nil; i++ {
			err = writing(ones[:1], 64*i)(tx)
		}
		return err
	}), concbuf.ErrBudget, "2047 separate writes")
	b.holds(zeros, 0, 0)
	b.scrubs(0)

	for _, size := range []int{15_872, 15_873, 300_000, size} {
		b, n := create(t, concbuf.Config{Size: size, Scheme: concbuf.ECC}), size*8/256-64
		must(t, b.w.Update(func(tx *concbuf.Tx) error {
			defer b.holds(zeros[:size], 0, 0)
			return writing(ones[:n], 63)(tx)
		}))
		b.holds(ones[:n], 63, 1)
		b.scrubs(0)
	}
}

func TestPanicAndGoexitRollBack(t *testing.T) {
	eachScheme(t, func(t *testing.T, scheme concbuf.Scheme) {
		b := create(t, concbuf.Config{Size: 3, Scheme: scheme})
		for _, leave := range []func(){func() { panic("out") }, runtime.Goexit} {
			var done sync.WaitGroup
			done.Go(func() {
				defer func() { _ = recover() }()
				_ = b.w.Update(func(tx *concbuf.Tx) error {
					defer leave()
					return writing([]byte("bad"), 0)(tx)
				})
				t.Error("Update returned")
			})
			done.Wait()
		}
		must(t, b.w.Update(writing([]byte("k"), 1)))
		b.holds([]byte("\x00k\x00"), 0, 1)
	})
}

func TestRanges(t *testing.T) {
	b, p := create(t, concbuf.Config{Size: 10}), make([]byte, 4)
	var leaked *concbuf.Tx
	must(t, b.w.Update(func(tx *concbuf.Tx) error {
		for _, off := range []int64{-1, 7, math.MaxInt64, math.MinInt64} {
			_, err := tx.WriteAt([]byte("oops"), off)
			wantError(t, err, concbuf.ErrRange, "the buffer has 10")
			_, err = b.r.Snapshot(p, off)
			wantError(t, err, concbuf.ErrRange, "4 bytes at offset")
		}
		for off, want := range map[int64]int{7: 3, 10: 0, math.MaxInt64: 0} {
			if n, err := tx.ReadAt(p, off); n != want || !errors.Is(err, io.EOF) {
				t.Errorf("reading at %d gave %d, %v", off, n, err)
			}
		}
		_, err := tx.ReadAt(p, -1)
		wantError(t, err, concbuf.ErrRange, "offset -1")
		leaked = tx
		return nil
	}))
	wantError(t, writing(p, 0)(leaked), concbuf.ErrClosed, "over")
	b.holds(make([]byte, 10), 0, 1)
	b.holds(nil, 10, 1)
}

func TestLargestBuffer(t *testing.T) {
	if testing.Short() || bits.UintSize < 64 {
		t.Skip("reserves 3 GiB")
	}
	eachScheme(t, func(t *testing.T, scheme concbuf.Scheme) {
		const size = 1 << 30
		b := create(t, concbuf.Config{Size: size, Scheme: scheme})
		must(t, b.w.Update(writing([]byte("old"), size-3)))
		must(t, b.w.Update(func(tx *concbuf.Tx) error {
			defer b.holds([]byte("old"), size-3, 1)
			return errors.Join(writing([]byte("new"), size-3)(tx), writing([]byte("x"), 0)(tx))
		}))
		b.holds([]byte("new"), size-3, 2)
	})
}

// The writer runs flat out, and readers of all sizes must finish, and be right.
func TestReadersKeepUp(t *testing.T) {
	eachScheme(t, func(t *testing.T, scheme concbuf.Scheme) {
		for _, p := range []pattern{{1}, {9}, {2341}} { // up to 1 MiB
			b := create(t, concbuf.Config{Size: p.size(), Scheme: scheme})
			var stop atomic.Bool
			var writer sync.WaitGroup
			writer.Go(func() {
				for !stop.Load() {
					if err := p.advance(b.w); err != nil {
						t.Error(err)
						return
					}
				}
			})
			dst, last, changes := make([]byte, p.size()), uint64(0), 0
			for i := 0; changes < 40 && !t.Failed(); i++ {
				off := i % 2 * 8 * (i * 31 % (p.size() / 8))
				version, err := p.read(b.r, dst[off:], off)
				if err != nil || version < last {
					t.Errorf("%d bytes: version %d after %d (error %v)", p.size(), version, last, err)
				}
				if version > last {
					last, changes = version, changes+1
				}
				runtime.Gosched() // in case there is one CPU
			}
			stop.Store(true)
			writer.Wait()
		}
	})
}

func TestWait(t *testing.T) {
	for _, wake := range []bool{false, true} {
		b := create(t, concbuf.Config{Size: 1, Wake: wake})
		type result struct {
			version uint64
			err     error
		}
		wait := func(ctx context.Context, after uint64) <-chan result {
			done := make(chan result, 1)
			go func() {
				version, err := b.r.Wait(ctx, after)
				done <- result{version, err}
			}()
			time.Sleep(5 * time.Millisecond) // so that it is probably asleep
			return done
		}
		first, second := wait(t.Context(), 0), wait(t.Context(), 1)
		_ = b.w.Update(func(tx *concbuf.Tx) error { return errors.Join(writing([]byte{1}, 0)(tx), errRollBack) })
		must(t, b.w.Update(writing([]byte{2}, 0)))
		got := [...]result{<-first, <-wait(t.Context(), 0), {}}
		must(t, b.w.Update(writing(nil, 0)))
		if got[2] = <-second; got != [...]result{{1, nil}, {1, nil}, {2, nil}} {
			t.Errorf("wake %v: got %v", wake, got)
		}

		ctx, cancel := context.WithCancel(t.Context())
		cancelled, closed := wait(ctx, 2), wait(t.Context(), 2)
		cancel()
		wantError(t, (<-cancelled).err, context.Canceled, "")
		must(t, b.r.Close())
		wantError(t, (<-closed).err, concbuf.ErrClosed, "")
	}
}

func TestCloseDuringReads(t *testing.T) {
	for _, size := range []int{64, 1 << 20} {
		b := create(t, concbuf.Config{Size: size})
		var started, readers sync.WaitGroup
		for range 4 {
			started.Add(1)
			readers.Go(func() {
				dst := make([]byte, size)
				_, err := b.r.Snapshot(dst, 0)
				for started.Done(); err == nil; {
					_, err = b.r.Snapshot(dst, 0)
				}
				wantError(t, err, concbuf.ErrClosed, "buffer")
			})
		}
		started.Wait()
		must(t, errors.Join(b.r.Close(), b.w.Close()))
		readers.Wait()
		_, scrubErr := b.w.Scrub()
		for _, err := range []error{b.r.Close(), b.w.Close(), b.w.Update(nil), b.w.Sync(), scrubErr} {
			wantError(t, err, concbuf.ErrClosed, "")
		}
	}
}

func TestScrub(t *testing.T) {
	const size, dataAt = 50_000, 256
	eachScheme(t, func(t *testing.T, scheme concbuf.Scheme) {
		b, want := create(t, concbuf.Config{Size: size, Scheme: scheme}), make([]byte, size)
		copy(want[300:], "some content")
		must(t, b.w.Update(writing(want[300:400], 300)))

		for _, at := range []int{0, 303, size - 1, size + 400, size + 1000} { // the last two are redundancy
			b.flip(dataAt+at, 0x24)
		}
		b.scrubs(5)
		b.holds(want, 0, 1)
		b.scrubs(0)

		if scheme == concbuf.ECC { // five in one column are too many, and its neighbour is mended still
			for i := range 5 {
				b.flip(dataAt+i<<12, byte(1+i))
			}
			b.flip(dataAt+1, 1)
			repaired, err := b.w.Scrub()
			if wantError(t, err, concbuf.ErrCorrupt, "1 byte columns"); repaired != 1 {
				t.Errorf("repaired %d bytes", repaired)
			}
		}
	})
}

func TestTheVoteSeesThroughAFlippedCopy(t *testing.T) {
	const copy1, copy2 = 256 + 64, 256 + 128
	for _, c := range []struct {
		flip int
		edit string
		want error
	}{
		{copy1, "old", nil},
		{copy2, "old", nil},
		{copy2, "new", concbuf.ErrCorrupt},
	} {
		b, got := create(t, concbuf.Config{Size: 3}), make([]byte, 3)
		must(t, b.w.Update(writing([]byte("old"), 0)))
		must(t, b.w.Update(func(tx *concbuf.Tx) error {
			must(t, writing([]byte(c.edit), 0)(tx))
			b.flip(c.flip, 1)
			if _, err := b.r.Snapshot(got, 0); !errors.Is(err, c.want) || err == nil && string(got) != "old" {
				t.Errorf("%+v: got %q, %v", c, got, err)
			}
			return nil
		}))
	}
}

func TestARollbackDoesNotSpreadAFlip(t *testing.T) {
	for n := range 3 {
		b := create(t, concbuf.Config{Size: 3})
		must(t, b.w.Update(writing([]byte("old"), 0)))
		b.flip(256+64*n, 1)
		wantError(t, b.w.Update(func(tx *concbuf.Tx) error {
			defer b.holds([]byte("old"), 0, 1)
			return errors.Join(writing([]byte("new"), 0)(tx), errRollBack)
		}), errRollBack, "")
		b.holds([]byte("old"), 0, 1)
		b.scrubs(0)
	}
}

func TestNoAllocation(t *testing.T) {
	testenv.SkipUnderRace(t)
	eachScheme(t, func(t *testing.T, scheme concbuf.Scheme) {
		b := create(t, concbuf.Config{Size: 100_000, Scheme: scheme, Wake: true})
		whole := make([]byte, 100_000)
		if n := testing.AllocsPerRun(10, func() {
			var small [100]byte
			_, err := b.r.Snapshot(small[:], 0)
			must(t, errors.Join(err, b.w.Update(func(tx *concbuf.Tx) error {
				_, readErr := tx.ReadAt(small[:], 5)
				_, writeErr := tx.WriteAt(small[:], 50)
				_, smallErr := b.r.Snapshot(small[:], 0)
				_, wholeErr := b.r.Snapshot(whole, 0)
				return errors.Join(readErr, writeErr, smallErr, wholeErr)
			})))
		}); n != 0 {
			t.Errorf("%v allocations", n)
		}
	})
}

// The FPGA core compares whole blocks of the copies, so a flip past the value's end must be mended too.
func TestScrubCoversThePaddingOfTheLastBlock(t *testing.T) {
	const dataAt, pitch = 256, 3 * 64
	for n := range 3 {
		b := create(t, concbuf.Config{Size: 65})
		before, err := os.ReadFile(b.path)
		must(t, err)
		b.flip(dataAt+n*pitch+65, 1)
		b.flip(dataAt+n*pitch+127, 0x80)
		b.scrubs(2)
		after, err := os.ReadFile(b.path)
		must(t, err)
		if !bytes.Equal(after, before) {
			t.Errorf("copy %d is not as it was", n)
		}
	}
}

// The limit is on one transaction's writes that touch new blocks.
func TestTheLimitOnSeparateWrites(t *testing.T) {
	const most = 2047
	b := create(t, concbuf.Config{Size: 1 << 17, Scheme: concbuf.ECC, MaxEdits: 128})
	must(t, b.w.Update(writing([]byte{1}, 0)))
	must(t, b.w.Update(func(tx *concbuf.Tx) error {
		for i := range most {
			must(t, writing([]byte{2}, i*block)(tx))
		}
		return writing([]byte{3}, 0)(tx)
	}))
	b.holds([]byte{3}, 0, 2)
}
