package modelcheck

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/internal/codedbuf"
)

// A transaction writes whole words, given as spans of word numbers.
type transaction struct {
	writes []span
	abort  bool
}

func commit(writes ...span) transaction { return transaction{writes, false} }
func abort(writes ...span) transaction  { return transaction{writes, true} }

var w0, w1, w2, w01 = span{0, 1}, span{1, 2}, span{2, 3}, span{0, 2}

type scenario struct {
	name                  string
	words, parity, shards int // of the layout, whose blocks are words
	entries               int
	script                []transaction
}

var scenarios = []scenario{
	{"repetition/two commits", 2, 0, 0, 4, []transaction{commit(w01), commit(w0)}},
	{"repetition/two writes", 2, 0, 0, 4, []transaction{commit(w1, w0)}},
	{"repetition/abort", 2, 0, 0, 4, []transaction{abort(w01), commit(w1)}},
	{"repetition/empty commit", 2, 0, 0, 4, []transaction{commit(w0), commit(), abort(w1)}},
	{"repetition/one transaction laps the ring", 3, 0, 0, 2, []transaction{commit(w2, w0, w1)}},
	{"repetition/commits lap the ring", 2, 0, 0, 2, []transaction{commit(w0), commit(w1), commit(w1)}},
	{"repetition/aborts lap the ring", 2, 0, 0, 2, []transaction{abort(w0), abort(w1), abort(w1)}},
	{"ecc/two commits", 2, 1, 2, 4, []transaction{commit(w0), commit(w1)}},
	{"ecc/two writes", 3, 2, 3, 4, []transaction{commit(w2, w0)}},
	{"ecc/abort", 2, 1, 2, 4, []transaction{abort(w0), commit(w1)}},
	{"ecc/abort at the budget", 3, 2, 3, 4, []transaction{abort(w0, w1), commit(w2, w2), commit(w0)}},
	{"ecc/overlapping entries", 3, 3, 3, 4, []transaction{commit(w1, span{0, 3})}},
	{"repetition/overlapping entries", 2, 0, 0, 4, []transaction{commit(w0, w01)}},
	{"ecc/interleaved", 4, 1, 2, 4, []transaction{commit(span{1, 3})}},
	{"ecc/aborts lap the ring", 2, 1, 2, 2, []transaction{abort(w0), abort(w1), abort(w0)}},
}

// A machine is the memory that a scenario runs on.
type machine struct {
	streams bool           // whether copies stream, as long ones may on amd64
	drop    codedbuf.Fence // the fence to leave out
}

var sound, soundStreaming = machine{drop: noFence}, machine{streams: true, drop: noFence}

func (s scenario) layout() codedbuf.Layout {
	return codedbuf.CustomLayout(s.words*word, s.parity, word, s.entries, s.shards)
}

func takeOver(r *recorder, l codedbuf.Layout) writer {
	return newWriter(codedbuf.Simulated(r.bus()), l)
}

// play runs transactions on the real writer. It extends values, the value of each version.
func play(w writer, script []transaction, values [][]byte) [][]byte {
	for _, tx := range script {
		value := slices.Clone(values[len(values)-1])
		for _, s := range tx.writes {
			part := value[s.lo*word : s.hi*word]
			for i := range part {
				part[i] = byte(1 + 16*int(w.mem.Load(w.Head)) + 3*s.lo + i/word) // never seen before
			}
			must(0, w.Write(part, s.lo*word))
		}
		if tx.abort {
			w.Abort()
		} else {
			must(0, w.Commit())
			values = append(values, value)
		}
	}
	return values
}

func (s scenario) record(m machine) (*recorder, [][]byte) {
	l := s.layout()
	initial := make([]uint64, l.Total/word)
	initial[l.Last/word] = codedbuf.Seal
	r := newRecorder(initial, m.drop)
	r.streams = m.streams
	return r, play(takeOver(r, l), s.script, [][]byte{make([]byte, l.Size)})
}

// checkReads explores the real reader against a trace, for the given ranges.
//
// A snapshot is linearizable if its bytes are those of its version, and that
// version was current at some time in the call: no older than at its start, and
// no newer than at its end.
func checkReads(r *recorder, l codedbuf.Layout, values [][]byte, ranges ...span) (steps int, err error) {
	o := newObserver(r)
	b := newBuffer(codedbuf.Simulated(o), l)
	starts := []int{0}
	for _, s := range r.trace {
		if s.word == l.State/word && s.value%2 != 0 {
			starts = append(starts, s.epoch+1)
		}
	}
	type state struct {
		reading codedbuf.Reading
		glanced bool
		dst     [4 * word]byte
	}
	for _, want := range ranges {
		for _, epoch := range starts {
			from := o.since(epoch)
			least := codedbuf.Version(o.latest(l.State))
			step := func(s *state) (bool, error) {
				dst := s.dst[:want.len()]
				var version uint64
				var done bool
				var err error
				if s.glanced {
					version, done, err = b.Round(&s.reading, dst)
				} else if version, done = b.Glance(dst, want.lo); !done {
					// What follows is a read with no glance, which has seen less and so can do more.
					return true, nil
				}
				if done && (version < least || version > codedbuf.Version(o.latest(l.State)) || !bytes.Equal(dst, values[version][want.lo:want.hi])) {
					err = fmt.Errorf("%w: bytes %v are % x as version %d, having started at %d", errTorn, want, dst, version, least)
				}
				return done, err
			}
			for _, glanced := range []bool{false, true} { // a long read takes no glance
				n, err := explore(o, from, state{reading: codedbuf.NewReading(want.lo, want.len()), glanced: glanced}, step)
				if steps += n; err != nil {
					return steps, err
				}
			}
		}
	}
	return steps, nil
}

func (s scenario) check(m machine) (steps int, err error) {
	r, values := s.record(m)
	return checkReads(r, s.layout(), values, span{0, s.words * word}, span{0, word}, span{word, 2 * word})
}

var exhaustive = flag.Bool("exhaustive", false, "explore every script with streaming stores, and not only the quick ones")

// machines returns those to explore a scenario on.
func (s scenario) machines() []machine {
	if *exhaustive || strings.HasSuffix(s.name, "/abort") {
		return []machine{sound, soundStreaming}
	}
	return []machine{sound}
}

// skipIfShort skips an exploration, whose result is the same on every platform.
func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("exhaustive")
	}
}

func TestEveryInterleaving(t *testing.T) {
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			if s.parity > 2 { // that one takes seconds
				skipIfShort(t)
			}
			for _, m := range s.machines() {
				steps, err := s.check(m)
				if t.Logf("%+v: %d rounds explored", m, steps); err != nil {
					t.Errorf("%+v: %v", m, err)
				}
			}
		})
	}
}

func TestEveryFenceIsNeeded(t *testing.T) {
	skipIfShort(t)
	for f := range codedbuf.NumFences {
		m := machine{streams: f == codedbuf.BeforeStreaming || f == codedbuf.AfterStreaming, drop: f}
		if !slices.ContainsFunc(scenarios, func(s scenario) bool {
			_, err := s.check(m)
			if f == codedbuf.AfterTakingOver {
				err = s.checkTakeovers(m)
			}
			if err != nil {
				t.Logf("without fence %d, %s: %v", f, s.name, err)
			}
			return err != nil
		}) {
			t.Errorf("nothing goes wrong without fence %d", f)
		}
	}
}

// Go's copy and gf's kernels fence their streaming stores afterwards, and only then.
// A writer that relies on that lets an edit pass its announcement, and under either
// scheme a reader returns bytes that were rolled back.
func TestCheckerCatchesStreamingThatIsFencedOnlyAfterwards(t *testing.T) {
	for _, s := range []scenario{
		{"repetition", 2, 0, 0, 4, []transaction{abort(w0)}},
		{"ecc", 2, 1, 2, 4, []transaction{abort(w0)}},
	} {
		if _, err := s.check(machine{streams: true, drop: codedbuf.BeforeStreaming}); !errors.Is(err, errTorn) {
			t.Errorf("%s: got %v", s.name, err)
		}
		if _, err := s.check(soundStreaming); err != nil {
			t.Errorf("%s, with both fences: %v", s.name, err)
		}
	}
}

// checkTakeovers has readers at work through a kill, the recovery and the next
// commit, for a kill at each store.
func (s scenario) checkTakeovers(m machine) error {
	l := s.layout()
	whole, values := s.record(m)
	for n := range len(whole.trace) + 1 {
		r := whole.killedAfter(n)
		version := codedbuf.Version(r.Load(l.State))
		after := play(takeOver(r, l), []transaction{commit(w1)}, slices.Clone(values[:version+1]))
		if _, err := checkReads(r, l, after, span{0, l.Size}); err != nil {
			return fmt.Errorf("killed at store %d: %w", n, err)
		}
	}
	return nil
}

// The writer is killed at each store, and so is the one that takes over. The third
// must find the last commit, and redundancy to match.
func TestKilledAtEveryStore(t *testing.T) {
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			l := s.layout()
			whole, values := s.record(sound)
			for first := range len(whole.trace) + 1 {
				recovering := whole.killedAfter(first)
				version := codedbuf.Version(recovering.Load(l.State))
				takeOver(recovering, l)
				for second := first; second <= len(recovering.trace); second++ {
					r := recovering.killedAfter(second)
					w, got := takeOver(r, l), make([]byte, l.Size)
					must(0, w.Read(got, 0))
					if repaired := must(w.Scrub()); w.Version() != version || !bytes.Equal(got, values[version]) || repaired != 0 {
						t.Fatalf("killed at stores %d and %d: % x at version %d, and %d bytes to scrub", first, second, got, w.Version(), repaired)
					}
				}
			}
			if testing.Short() || s.parity > 2 { // that one would take minutes
				return
			}
			for _, m := range s.machines() {
				if err := s.checkTakeovers(m); err != nil {
					t.Errorf("%+v: %v", m, err)
				}
			}
		})
	}
}
