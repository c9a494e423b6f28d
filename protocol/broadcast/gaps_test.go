package broadcast

import (
	"bytes"
	"testing"
)

func TestOnlyZerosGoAsAGap(t *testing.T) {
	w := &window{gaps: true}
	for _, part := range [][]byte{{0, 0, 1}, {7, 7, 7}, {1, 0, 0}} {
		if frame := w.frame(part); !bytes.Equal(frame, part) {
			t.Errorf("%v is sent as %v", part, frame)
		}
	}
	if frame := w.frame([]byte{0, 0, 0}); !bytes.Equal(frame, gap) {
		t.Errorf("zeros are sent as %v", frame)
	}
}

func TestOnlyAPeersGapIsNotMissing(t *testing.T) {
	for _, c := range []struct {
		from    int
		frame   []byte
		missing bool
	}{{0, gap, true}, {1, gap, false}, {1, nil, true}, {1, []byte{1}, true}} {
		w, part := &window{}, []byte{7, 7, 7}
		(&transfer{source: 0}).receive(w, c.from, c.frame, part)
		if w.missing.Has(c.from) != c.missing || !bytes.Equal(part, []byte{0, 0, 0}) {
			t.Errorf("%+v: got %v, and nodes %v are missing", c, part, w.missing.List())
		}
	}
}
