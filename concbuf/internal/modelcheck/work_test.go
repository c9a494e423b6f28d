package modelcheck

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/internal/codedbuf"
	"github.com/evariste/evariste/mmap"
)

// counting is memory that counts the words loaded from, and stored to, each part.
type counting struct {
	*recorder
	l                codedbuf.Layout
	data, redundancy int
	beforeLoad       func(offset int) // may be nil
}

func (c *counting) note(offset int) {
	if offset >= c.l.Data && offset < c.l.Redundancy {
		c.data++
	} else if offset >= c.l.Redundancy && offset < c.l.Journal {
		c.redundancy++
	}
}

func (c *counting) Load(offset int) uint64 {
	if c.beforeLoad != nil {
		c.beforeLoad(offset)
	}
	c.note(offset)
	return c.recorder.Load(offset)
}

func (c *counting) Store(offset int, v uint64) {
	c.note(offset)
	c.recorder.Store(offset, v)
}

// Work follows the size of an edit or of a read, not that of the buffer.
func TestOnlyWhatIsNeededIsTouched(t *testing.T) {
	const size, words = 1 << 20, 1 << 20 / word
	for parity, most := range map[int]struct{ commit, recover int }{0: {4, 2}, 8: {8*8*2 + 8, 256 * 8}} {
		l, _ := codedbuf.NewLayout(size, parity)
		initial := make([]uint64, l.Total/word)
		initial[l.Last/word] = codedbuf.Seal
		c := &counting{recorder: newRecorder(initial, noFence), l: l}
		w := newWriter(codedbuf.Simulated(c), l)
		touched := func(what string, most int, call func()) {
			c.data, c.redundancy = 0, 0
			if call(); c.data+c.redundancy > most {
				t.Errorf("parity %d, %s: %d words of data and %d of redundancy", parity, what, c.data, c.redundancy)
			}
		}
		dst := make([]byte, size)
		touched("a quiet read", words, func() { must(w.Snapshot(dst, 0)) })
		must(0, w.Write([]byte("12345678"), 800))
		touched("a read beside an edit", 8, func() { must(w.Snapshot(dst[:64], 0)) })
		touched("a read over an edit", words+most.recover, func() { must(w.Snapshot(dst, 0)) })
		touched("a commit", most.commit, func() { must(0, w.Commit()) })

		// A commit lands just after a round has copied those bytes.
		c.beforeLoad = func(offset int) {
			if offset == l.Data+808 {
				c.beforeLoad = nil
				must(0, errors.Join(w.Write([]byte("abcdefgh"), 800), w.Commit()))
			}
		}
		r := codedbuf.NewReading(0, size)
		if _, done, err := w.Round(&r, dst); done || err != nil {
			t.Fatalf("a round that a commit overtook gave %v, %v", done, err)
		}
		touched("catching up", 8, func() {
			if _, done, err := w.Round(&r, dst); !done || err != nil || string(dst[800:808]) != "abcdefgh" {
				t.Errorf("catching up gave %q, %v, %v", dst[800:808], done, err)
			}
		})
	}
}

// The checker's buffers are tiny, so this kills writes that span many pieces and shards.
func TestRecoveryOfLongWrites(t *testing.T) {
	skipIfShort(t)
	const size = 1 << 20
	random := rand.NewChaCha8([32]byte{})
	for _, parity := range []int{0, 8} {
		l, _ := codedbuf.NewLayout(size, parity)
		initial := make([]uint64, l.Total/word)
		initial[l.Last/word] = codedbuf.Seal
		whole, values := newRecorder(initial, noFence), [][]byte{make([]byte, size)}
		w := takeOver(whole, l)
		for _, s := range []span{{5001, 50_000}, {20_003, 70_000}} {
			next := slices.Clone(values[len(values)-1])
			must(random.Read(next[s.lo:s.hi]))
			must(0, errors.Join(w.Write(next[s.lo:s.hi], s.lo), w.Commit()))
			values = append(values, next)
		}
		for n := 0; n < len(whole.trace); n += len(whole.trace) / 13 {
			w, got := takeOver(whole.killedAfter(n), l), make([]byte, size)
			if must(0, w.Read(got, 0)); !bytes.Equal(got, values[w.Version()]) || must(w.Scrub()) != 0 {
				t.Errorf("parity %d, killed at store %d: wrong data or redundancy", parity, n)
			}
		}
	}
}

// Truncation within the last page wipes the seal, and causes no fault.
func TestReadsNoticeAMissingSeal(t *testing.T) {
	l, _ := codedbuf.NewLayout(8, 0)
	memory, dst := newRecorder(make([]uint64, l.Total/word), noFence), make([]byte, 8)
	b := newBuffer(codedbuf.Simulated(memory), l)
	for seal, want := range map[uint64]error{codedbuf.Seal: nil, 0: mmap.ErrFault, codedbuf.Seal &^ (0xff << 56): mmap.ErrFault} {
		memory.Store(l.Last, seal)
		_, glanced := b.Glance(dst, 0)
		_, err := b.Snapshot(dst, 0)
		if glanced != (want == nil) || !errors.Is(err, want) {
			t.Errorf("seal %#x: Glance gave %v, and Snapshot %v", seal, glanced, err)
		}
	}
}

// Only a writer's first edit in a codeword reads all of it.
func TestAnEditChecksItsCodewordOnce(t *testing.T) {
	l, _ := codedbuf.NewLayout(1<<20, 8)
	initial := make([]uint64, l.Total/word)
	initial[l.Last/word] = codedbuf.Seal
	c := &counting{recorder: newRecorder(initial, noFence), l: l}
	for writer := range 2 { // the first knows that all is zeros
		w := newWriter(codedbuf.Simulated(c), l)
		for edit := range 3 {
			c.data = 0
			must(0, w.Write([]byte{byte(1 + writer + edit)}, edit/2*l.ShardSize))
			if checked := c.data >= l.Shards; checked != (writer == 1 && edit == 0) {
				t.Errorf("writer %d, edit %d: touched %d words of data", writer, edit, c.data)
			}
			must(0, w.Commit())
		}
	}
}

func TestScrubCountsEveryColumnThatIsLost(t *testing.T) {
	l, _ := codedbuf.NewLayout(20_000, 8)
	file := make([]byte, l.Total)
	mem := codedbuf.Mapped(file)
	mem.Store(l.Last, codedbuf.Seal)
	for _, column := range []int{0, 1, 40} {
		for shard := range 5 {
			file[l.Data+shard*l.ShardSize+column] = byte(1 + shard)
		}
	}
	if _, err := must(codedbuf.NewWriter(newBuffer(mem, l))).Scrub(); !errors.Is(err, codedbuf.ErrCorrupt) || !strings.Contains(err.Error(), ": 3 byte columns") {
		t.Errorf("got %v", err)
	}
}
