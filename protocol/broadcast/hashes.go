package broadcast

import (
	"crypto/rand"
	"iter"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/session"
)

// maxTags is how many fit in a frame behind their key.
const maxTags = protocol.MaxFrame/gf.HashSize - 1

// worthScreening is the fewest generations for which a screen that fails still leaves
// the cost under the paper's.
const worthScreening = 4

// screen reports whether all nodes find the window right, by a few hashes of long runs.
// The paper's hash for each generation is then needed only to find one to diagnose.
func (t *transfer) screen(w *window) bool {
	wrong := t.compareHashes(w, protocol.MaxFrame) != session.NoAlarm || !w.missing.Empty()
	return t.call.Broadcast().Flags(link.Alarm, t.call.Graph.Active(), wrong).Empty()
}

// compareHashes is steps 2 and 3 of the randomized broadcast, on runs of so many bytes.
// It returns the first run that a trusted node hashes differently, and notes who does.
//
// The key is drawn here, after the last hop of the data: whoever knew it sooner could
// send two values that collide. One key serves all of a node's peers, since by now
// nothing that the correct ones hold can change.
func (t *transfer) compareHashes(w *window, run int) (first int) {
	data := w.word[0]
	first, w.mismatched = session.NoAlarm, nodes.Set{}
	for from, to := range t.call.Spans(0, (len(data)+run-1)/run, maxTags) {
		part := data[from*run : min(to*run, len(data))]
		var key [gf.HashSize]byte
		rand.Read(key[:])
		frame := key[:]
		for _, tag := range t.tags(key, part, run) {
			frame = append(frame, tag[:]...)
		}
		t.call.Post(t.call.Trusted(), frame)

		in := t.call.Round(link.Tags)
		for j := range t.call.Trusted().All() {
			if len(in[j]) != len(frame) {
				w.missing.Add(j)
				continue
			}
			for i, tag := range t.tags([gf.HashSize]byte(in[j]), part, run) {
				if first != session.NoAlarm && from+i > first {
					break
				}
				if tag != [gf.HashSize]byte(in[j][(1+i)*gf.HashSize:]) {
					if from+i != first {
						first, w.mismatched = from+i, nodes.Set{}
					}
					w.mismatched.Add(j)
				}
			}
		}
	}
	return first
}

// tags yields the hash of each run of data.
func (t *transfer) tags(key [gf.HashSize]byte, data []byte, run int) iter.Seq2[int, [gf.HashSize]byte] {
	return func(yield func(int, [gf.HashSize]byte) bool) {
		hash, err := gf.NewHash(key)
		t.call.Fail(err)
		for lo, hi := range t.call.Spans(0, len(data), run) {
			if !yield(lo/run, hash.Sum(data[lo:hi])) {
				return
			}
		}
	}
}
