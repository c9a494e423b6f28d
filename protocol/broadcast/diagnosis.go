package broadcast

import (
	"bytes"
	"slices"

	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
)

// A report is one node's account of a generation. On the wire it is the two sets, and
// then the packets that the node sent or got, in the order of the route. In the
// randomized form those are all the same, and one stands for all.
type report struct {
	finding
	packets [][]byte
}

// diagnose has every node broadcast its report of columns lo to hi, judges the reports,
// and decides those columns by the source's.
//
// If it finds nothing, then all nodes followed the protocol and held the same data, and
// none had cause for an alarm. So it always cuts an edge.
func (t *transfer) diagnose(w *window, lo, hi int, alarmed nodes.Set) {
	active := t.call.Graph.Active()
	reports := t.broadcastReports(w, lo, hi)

	// Comparing the two ends of each link is not enough: a liar could own up, and
	// so never differ from its victim.
	words := make([][][]byte, t.settings.N)
	var guilty nodes.Set
	for i := range active.All() {
		word, followed := t.replay(i, reports[i].packets, hi-lo)
		cause := !t.code.Fits(word) || !reports[i].missing.Or(reports[i].mismatched).Empty()
		words[i] = word
		if !followed || cause != alarmed.Has(i) {
			guilty.Add(i)
		}
	}
	if t.call.Err() != nil {
		return
	}
	if !t.code.Fits(words[t.source]) {
		guilty.Add(t.source)
	}

	next := make([]int, t.settings.N)
	for _, p := range slices.Concat(t.route...) {
		if !bytes.Equal(reports[p.from].packets[next[p.from]], reports[p.to].packets[next[p.to]]) {
			t.call.Graph.Cut(p.from, nodes.Of(p.to))
		}
		next[p.from]++
		next[p.to]++
	}
	for i := range active.All() {
		t.call.Graph.Cut(i, reports[i].missing)
		// Correct nodes with the same data have the same hashes. Where the data differ,
		// the fault shows on the tree that carried it.
		for j := range reports[i].mismatched.All() {
			if bytes.Equal(words[i][0], words[j][0]) {
				t.call.Graph.Cut(i, nodes.Of(j))
			}
		}
	}
	for i := range guilty.All() {
		t.call.Graph.Isolate(i)
	}
	t.decide(words[t.source], lo, hi)
}

func (t *transfer) broadcastReports(w *window, lo, hi int) []report {
	set, stride := nodes.Bytes(t.settings.N), hi-lo
	if t.settings.randomized {
		stride = 0
	}
	span := func(index int) (from, to int) { return 2*set + index*stride, 2*set + index*stride + hi - lo }
	size := func(i int) int {
		_, end := span(t.routes[i].packets() - 1)
		return end
	}

	own := make([]byte, size(t.call.Self))
	w.mismatched.Append(w.missing.Append(own[:0], t.settings.N), t.settings.N)
	t.call.Step.Claims = nil
	for index, p := range slices.Concat(t.routes[t.call.Self]...) {
		from, to := span(index)
		copy(own[from:to], w.word[p.position][lo-w.lo:])
		if p.from == t.call.Self {
			t.call.Step.Claims = append(t.call.Step.Claims, link.Claim{To: p.to, Lo: from, Hi: to})
		}
	}

	items := t.call.Broadcast().Items(link.Report, t.call.Graph.Active(), size, own)
	reports := make([]report, t.settings.N)
	for i := range t.call.Graph.Active().All() {
		// What is said about an edge that is already cut is no cause for an alarm.
		r := report{packets: make([][]byte, t.routes[i].packets())}
		r.missing = nodes.Parse(items[i][:set], t.settings.N).And(t.call.Graph.Trusted(i))
		if t.settings.randomized {
			r.mismatched = nodes.Parse(items[i][set:2*set], t.settings.N).And(t.call.Graph.Trusted(i))
		}
		for index := range r.packets {
			from, to := span(index)
			r.packets[index] = items[i][from:to]
		}
		reports[i] = r
	}
	return reports
}

// replay takes node i through its route on what it says that it got. It returns the
// packets that it then holds, and whether it says that it sent what it should have.
// The source is taken to hold whatever it first says that it sent.
func (t *transfer) replay(i int, reported [][]byte, columns int) (word [][]byte, followed bool) {
	word, followed = t.code.Word(), true
	for _, packets := range t.routes[i] {
		if i != t.source {
			t.derive(i, packets, word, func(int) []byte { return make([]byte, columns) })
		}
		for _, p := range packets {
			if word[p.position] == nil {
				word[p.position] = reported[0]
			}
			followed = followed && bytes.Equal(word[p.position], reported[0])
			reported = reported[1:]
		}
	}
	return word, followed
}
