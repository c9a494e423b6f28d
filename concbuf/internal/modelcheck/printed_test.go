package modelcheck

import (
	"errors"
	"slices"
	"testing"

	"github.com/evariste/evariste/internal/codedbuf"
	"github.com/evariste/evariste/rs"
)

// These are the dissertation's algorithms as printed. They get a fence at every
// access, so that what the checker finds is no fault of memory order.

type ordered struct{ codedbuf.Bus }

func (o ordered) get(n int) uint64 {
	defer o.Fence(0)
	return o.Load(n * word)
}

func (o ordered) set(n int, v uint64) {
	o.Store(n*word, v)
	o.Fence(0)
}

var errTorn = errors.New("a value that nobody committed")

func TestCheckerCatchesAlgorithm10(t *testing.T) {
	const startClock, endClock = 6, 7 // after three copies of two words
	r := newRecorder(make([]uint64, 8), noFence)
	w := ordered{r}
	w.set(startClock, 1) // Algorithm 9
	for n := range 6 {
		w.set(n, 1)
	}
	w.set(endClock, 1)

	check := func(order ...int) error {
		o := newObserver(r)
		m := ordered{o}
		read := func(n int) [2]uint64 { return [2]uint64{m.get(2 * n), m.get(2*n + 1)} }
		_, err := explore(o, view{}, false, func(voting *bool) (bool, error) {
			var result [2]uint64
			if start := m.get(endClock); !*voting {
				if result, *voting = read(0), true; start != m.get(startClock) {
					return false, nil
				}
			} else {
				var votes [3][2]uint64
				for _, n := range order {
					votes[n] = read(n)
				}
				if start+1 < m.get(startClock) {
					return false, nil
				}
				if result = votes[0]; votes[1] == votes[2] {
					result = votes[2]
				}
			}
			if result[0] != result[1] {
				return true, errTorn
			}
			return true, nil
		})
		return err
	}
	if err := check(0, 1, 2); !errors.Is(err, errTorn) {
		t.Errorf("reading in the writer's order gave %v", err)
	}
	if err := check(2, 1, 0); err != nil {
		t.Errorf("reading against the writer's order gave %v", err)
	}
}

func TestCheckerCatchesAlgorithm12(t *testing.T) {
	const writerClock, commitClock = 8, 9 // after a codeword of 4+4 symbols
	code := must(rs.New(4, 4))

	// With mayWait, a reader that has to try again is let off, and only values are judged.
	check := func(mayWait bool, maxErrors uint64, edits ...byte) error {
		next := [][]byte{{0}, {0}, {0}, {0}, {0}, {0}, {0}, {0}}
		r := newRecorder(make([]uint64, 10), noFence)
		w, clock := ordered{r}, uint64(0)
		write := func(n int) { // Algorithm 11
			clock++
			w.set(writerClock, clock)
			w.set(n, uint64(next[n][0]))
		}
		for n, value := range edits {
			next[n][0] = value
			write(n)
		}
		must(0, code.Encode(next))
		for n := 4; n < 8; n++ {
			write(n)
		}
		w.set(commitClock, clock)

		o := newObserver(r)
		m := ordered{o}
		_, err := explore(o, view{}, struct{}{}, func(*struct{}) (bool, error) {
			start, got := m.get(commitClock), make([][]byte, 8)
			for n := range got {
				got[n] = []byte{byte(m.get(n))}
			}
			if end := m.get(writerClock); end != start {
				_, err := code.Correct(got)
				if decoded := end-start < maxErrors && err == nil; !decoded {
					return mayWait, nil
				}
			}
			if data := slices.Concat(got[:4]...); slices.Max(data) != 0 && !slices.Equal(data, slices.Concat(next[:4]...)) {
				return true, errTorn
			}
			return true, nil
		})
		return err
	}
	if err := check(false, 4, 1); !errors.Is(err, errBlocked) {
		t.Errorf("a writer that stops within the parity gave %v", err)
	}

	// Three edits, fewer than the four that the code detects, come within two
	// symbols of this codeword of weight five.
	third := [][]byte{{1}, nil, nil, nil, nil, {0}, {0}, {0}}
	must(0, code.Reconstruct(third))
	if err := check(true, 4, third[0][0], third[1][0], third[2][0]); !errors.Is(err, errTorn) {
		t.Errorf("decoding up to the errors that are detected gave %v", err)
	}
	if err := check(true, 3, third[0][0], third[1][0], third[2][0]); err != nil {
		t.Errorf("decoding up to the errors that are corrected gave %v", err)
	}
}
