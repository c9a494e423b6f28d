package broadcast

import (
	"bytes"

	"github.com/evariste/evariste/protocol/internal/link"
)

// A packet that does not come is taken as zeros, and passed on as zeros. In full, those would
// let a source that announces a long value and sends nothing fill the correct nodes' links.
// So a peer passes them on as a gap: one byte that stands for a frame of zeros.
var gap = []byte{0}

// frame returns what carries a part of a packet.
func (w *window) frame(part []byte) []byte {
	if w.gaps && part[0] == 0 && bytes.Equal(part[1:], part[:len(part)-1]) { // all zeros
		return gap
	}
	return part
}

// receive stores a part of a packet, from the frame that a node sent.
func (t *transfer) receive(w *window, from int, frame, part []byte) {
	data := link.Data(frame, len(part))
	if data != nil {
		copy(part, data)
		return
	}
	clear(part)
	w.gaps = true
	if from == t.source || !bytes.Equal(frame, gap) {
		w.missing.Add(from)
	}
}
