package broadcast

import (
	"log/slog"
	"slices"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/coded"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/session"
)

// A transfer is one broadcast, once its length is agreed. It goes through the value a
// window at a time. The generations of a window share their rounds and their alarms.
type transfer struct {
	call     *session.Call
	settings settings
	source   int
	code     *coded.Code
	value    *coded.Value // whole at the source; elsewhere decided up to the current window
	parity   [][]byte     // a window's room for the positions that are not data
	route    route        // for the graph as the last diagnosis left it
	routes   []route      // each node's part of it
}

// A window is columns lo to hi, and what this node knows of them.
type window struct {
	lo, hi int
	word   [][]byte // the packets that it holds
	gaps   bool     // whether a part of one has not come, or has come as a gap
	finding
}

// A finding is a node's grounds for an alarm.
type finding struct {
	// missing has those from whom something due did not come. A packet is then taken as
	// zeros. Zeros are a codeword, so without this a source that crashed part way would
	// have the rest of its value decided as zeros.
	missing nodes.Set
	// mismatched has those whose hashes differed, in the generation of the alarm.
	mismatched nodes.Set
}

// spread returns the value, or nil if the source is isolated.
func spread(c *session.Call, s settings, source, length int, content []byte) []byte {
	k, positions := s.code()
	code, err := coded.NewCode(c.Conn, k, positions)
	c.Fail(err)
	if c.Err() != nil {
		return nil
	}
	t := &transfer{call: c, settings: s, source: source, code: code, value: code.NewValue(s.shape(length), content), parity: code.Word()}
	t.reroute()
	for lo := 0; lo < t.value.Width; {
		lo = t.send(lo, lo+min(t.windowColumns(), t.value.Width-lo))
		if c.Err() != nil || !c.Graph.Active().Has(source) {
			return nil
		}
	}
	return t.value.Bytes()
}

func (t *transfer) windowColumns() int {
	windows := 1 // once all faults are found, nothing can be wasted
	if t.call.Broadcast().Faults > 0 {
		windows = t.settings.windows(t.value.Length, t.call.Diagnoses)
	}
	generations := t.value.Generations(0, t.value.Width)
	inStint := link.InStint(t.code.K() * t.value.Columns)
	return min((generations+windows-1)/windows, inStint) * t.value.Columns
}

// send spreads and checks columns lo to hi, and returns how far the value is decided.
func (t *transfer) send(lo, hi int) int {
	w := &window{lo: lo, hi: hi, word: t.code.Word()}
	t.deliver(w)
	g, alarmed := t.check(w)
	t.call.Log(slog.LevelDebug, "checked a window", slog.Int("from", lo/t.value.Columns), slog.Any("alarmed", alarmed.List()))
	if alarmed.Empty() {
		t.decide(w.word, lo, hi)
		return hi
	}

	generation := lo/t.value.Columns + g
	from, to := t.value.Span(generation)
	t.decide(coded.Slice(t.code.Word(), w.word, 0, from-lo), lo, from)
	if !alarmed.Has(t.call.Self) {
		w.finding = finding{}
	}
	t.call.Diagnose(generation, alarmed, func() { t.diagnose(w, from, to, alarmed) })
	if t.call.Err() == nil && t.call.Graph.Active().Has(t.source) {
		t.reroute()
	}
	return to
}

// deliver runs the route. Data packets land in their place in the value.
func (t *transfer) deliver(w *window) {
	data := coded.Slice(t.code.Word(), t.value.Word, w.lo, w.hi)
	if t.call.Self == t.source {
		copy(w.word, data)
	}
	room := func(p int) []byte {
		if data[p] != nil {
			return data[p]
		}
		t.parity[p] = slices.Grow(t.parity[p][:0], w.hi-w.lo)[:w.hi-w.lo]
		return t.parity[p]
	}
	for _, packets := range t.routes[t.call.Self] {
		t.derive(t.call.Self, packets, w.word, room)
		for lo, hi := range t.call.Spans(0, w.hi-w.lo, protocol.MaxFrame) {
			for _, p := range packets {
				if p.from == t.call.Self {
					t.call.Post(nodes.Of(p.to), w.frame(w.word[p.position][lo:hi]))
				}
			}
			in := t.call.Round(link.Packets)
			for _, p := range packets {
				if p.to == t.call.Self {
					w.word[p.position] = room(p.position)
					t.receive(w, p.from, in[p.from], w.word[p.position][lo:hi])
				}
			}
		}
	}
}

// derive adds to word the packets that node i is to send and does not hold. They lie on
// the codeword of the first k that it holds, so they change nothing about its check.
func (t *transfer) derive(i int, packets []packet, word [][]byte, room func(position int) []byte) {
	wanted := t.code.Word()
	for _, p := range packets {
		if p.from == i && word[p.position] == nil {
			wanted[p.position] = room(p.position)
		}
	}
	t.code.Fill(word, wanted)
}

// check returns the first generation of w that anyone finds wrong, and who does.
func (t *transfer) check(w *window) (generation int, alarmed nodes.Set) {
	found, generations := session.NoAlarm, t.value.Generations(w.lo, w.hi)
	switch {
	case !t.settings.randomized:
		if w.missing.Empty() && t.call.Self != t.source {
			found = t.code.Misfit(w.word, t.value.Columns)
		}
	case generations >= worthScreening && t.screen(w):
		return session.NoAlarm, alarmed
	default:
		found = t.compareHashes(w, t.value.Columns)
	}
	if !w.missing.Empty() {
		found = 0
		w.mismatched = nodes.Set{}
	}
	return t.call.Alarms(t.call.Graph.Active(), found, generations)
}

// decide stores columns lo to hi of the value, from a word of them.
func (t *transfer) decide(word [][]byte, lo, hi int) {
	if t.call.Self != t.source {
		t.code.Decode(word, coded.Slice(t.code.Word(), t.value.Word, lo, hi))
	}
}
