package modelcheck

import (
	"errors"
	"math"
	"slices"

	"github.com/evariste/evariste/internal/codedbuf"
)

// The checker explores all that a reader can see of a writer.
//
// The writer loads nothing that a reader stored, so its run is one fixed trace of
// stores, which its fences cut into epochs. A reader's load may return any value
// that the word ever holds in the trace, but for two rules:
//
//   - loads of one word never go back in its history;
//   - after a reader's fence, all stores are visible whose epoch is earlier than
//     that of some store which the reader has seen.
//
// That allows every interleaving, and every reordering of loads with loads and of
// stores with stores between fences, speculation past branches included: all that
// arm64 allows. It also covers a writer that stops at any store, since the reader
// may never see a later one.
//
// On amd64 the writer's usual fences are no instructions at all, and hold back only
// ordinary stores. So a second kind of recorder has every copy stream. Such a store
// may take effect in any epoch between the streaming fences on either side of it.

// noFence is the fence to drop when all are wanted.
const noFence = codedbuf.NumFences

type store struct {
	word, epoch int
	value       uint64
	streamed    bool
	// The store takes effect in some epoch from earliest to latest. newObserver sets these.
	earliest, latest int
}

// A recorder is the writer's bus.
type recorder struct {
	initial, words []uint64
	trace          []store
	epoch          int
	drop           codedbuf.Fence
	streams        bool  // whether copies stream
	drains         []int // the epochs that a streaming fence began, ascending
}

func newRecorder(initial []uint64, drop codedbuf.Fence) *recorder {
	return &recorder{initial: initial, words: slices.Clone(initial), epoch: 1, drop: drop}
}

func (r *recorder) Load(offset int) uint64 { return r.words[offset/word] }

func (r *recorder) Store(offset int, value uint64) {
	r.add(store{word: offset / word, epoch: r.epoch, value: value})
}

func (r *recorder) add(s store) {
	r.words[s.word] = s.value
	r.trace = append(r.trace, s)
}

func (r *recorder) Fence(f codedbuf.Fence) {
	if f == r.drop {
		return
	}
	r.epoch++
	if f == codedbuf.BeforeStreaming || f == codedbuf.AfterStreaming {
		r.drains = append(r.drains, r.epoch)
	}
}

type streamingRecorder struct{ *recorder }

func (r streamingRecorder) Stream(offset int, value uint64) {
	r.add(store{word: offset / word, epoch: r.epoch, value: value, streamed: true})
}

func (r *recorder) bus() codedbuf.Bus {
	if r.streams {
		return streamingRecorder{r}
	}
	return r
}

// window returns the first and the last epoch in which a store may take effect.
func (r *recorder) window(s store) (earliest, latest int) {
	if !s.streamed {
		return s.epoch, s.epoch
	}
	earliest, latest = 0, math.MaxInt
	next, _ := slices.BinarySearch(r.drains, s.epoch+1)
	if next > 0 {
		earliest = r.drains[next-1]
	}
	if next < len(r.drains) {
		latest = r.drains[next] - 1
	}
	return earliest, latest
}

// killedAfter returns the recorder as it was after n stores.
func (r *recorder) killedAfter(n int) *recorder {
	k := newRecorder(r.initial, r.drop)
	for _, s := range r.trace[:n] {
		k.epoch = s.epoch
		k.add(s)
	}
	if r.streams {
		passed, _ := slices.BinarySearch(r.drains, k.epoch+1)
		k.streams, k.drains = true, slices.Clone(r.drains[:passed])
		k.Fence(codedbuf.AfterStreaming) // the kernel's, as it ends the process
	}
	return k
}

// A view is how far a reader has got in each word's history.
type view struct {
	at    [20]uint8 // by the word's number among those that are stored to
	epoch int       // the latest that it has seen a store of
}

// An observer is a reader's bus. It makes the choices in path, and then first choices.
type observer struct {
	initial   []uint64
	numbers   []int // of each word, or -1
	histories [][]store
	choices   [][][]int // for each history and each place in it, what [firstOfEachValue] gives from there on
	drop      codedbuf.Fence

	view
	path, options []int
	loads         int
}

func newObserver(r *recorder) *observer {
	o := &observer{initial: r.initial, numbers: slices.Repeat([]int{-1}, len(r.initial)), drop: r.drop}
	for _, s := range r.trace {
		if o.numbers[s.word] < 0 {
			o.numbers[s.word] = len(o.histories)
			o.histories = append(o.histories, []store{{word: s.word, value: r.initial[s.word]}})
		}
		s.earliest, s.latest = r.window(s)
		o.histories[o.numbers[s.word]] = append(o.histories[o.numbers[s.word]], s)
	}
	o.choices = make([][][]int, len(o.histories))
	for n, history := range o.histories {
		for at := range history {
			o.choices[n] = append(o.choices[n], firstOfEachValue(history[at:]))
		}
	}
	return o
}

// firstOfEachValue returns the indexes of the stores that a load tries. Of stores of equal value
// only the first is tried: it leaves more open.
func firstOfEachValue(history []store) (indexes []int) {
	for i, s := range history {
		if !slices.ContainsFunc(history[:i], func(earlier store) bool { return earlier.value == s.value }) {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

func (o *observer) Store(int, uint64) { panic("a reader stored") }

func (o *observer) Load(offset int) uint64 {
	n := o.numbers[offset/word]
	if n < 0 {
		return o.initial[offset/word]
	}
	history, choices := o.histories[n][o.at[n]:], o.choices[n][o.at[n]]
	if o.loads == len(o.path) {
		o.path, o.options = append(o.path, 0), append(o.options, len(choices))
	}
	i := choices[o.path[o.loads]]
	o.loads++
	o.at[n] += uint8(i)
	o.epoch = max(o.epoch, history[i].earliest)
	return history[i].value
}

func (o *observer) Fence(f codedbuf.Fence) {
	if f == o.drop {
		return
	}
	for n, history := range o.histories {
		for i := int(o.at[n]) + 1; i < len(history) && history[i].earliest < o.epoch; i++ {
			if history[i].latest < o.epoch {
				o.at[n] = uint8(i)
			}
		}
	}
}

// latest returns the value of a word as far as the reader has got.
func (o *observer) latest(offset int) uint64 {
	if n := o.numbers[offset/word]; n >= 0 {
		return o.histories[n][o.at[n]].value
	}
	return o.initial[offset/word]
}

// since returns the view of a reader that starts when an epoch does.
func (o *observer) since(epoch int) view {
	o.view = view{epoch: epoch}
	o.Fence(-1)
	return o.view
}

var errBlocked = errors.New("the reader can spin for ever while the writer stands still")

// explore runs a reader from a view in every possible way. The reader is a step,
// which is repeated until it is done, and keeps all that it knows in a state. It
// returns the number of steps run, and the first error of any.
func explore[State comparable](o *observer, from view, start State, step func(*State) (done bool, err error)) (steps int, err error) {
	type node struct {
		view  view
		state State
	}
	finished := map[node]bool{} // false while its successors are being explored
	var state State             // it escapes, so one for each step would be an allocation
	var visit func(n node) error
	visit = func(n node) error {
		if done, seen := finished[n]; seen && !done {
			return errBlocked
		} else if seen {
			return nil
		}
		finished[n] = false
		var successors []node
		listed := map[node]bool{} // a great many paths lead to the same few successors
		o.path, o.options = o.path[:0], o.options[:0]
		for more := true; more; more = o.nextPath() {
			state = n.state
			o.view, o.loads = n.view, 0
			steps++
			done, err := step(&state)
			if err != nil {
				return err
			}
			next := node{o.view, state}
			if !done && !listed[next] {
				listed[next] = true
				successors = append(successors, next)
			}
		}
		for _, next := range successors {
			if err := visit(next); err != nil {
				return err
			}
		}
		finished[n] = true
		return nil
	}
	err = visit(node{from, start})
	return steps, err
}

func (o *observer) nextPath() bool {
	for last := len(o.path) - 1; last >= 0; last-- {
		if o.path[last]++; o.path[last] < o.options[last] {
			o.path, o.options = o.path[:last+1], o.options[:last+1]
			return true
		}
	}
	return false
}
