package shardset

import (
	"context"

	"github.com/evariste/evariste/cmd/evariste/internal/outfile"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

// A shardWriter writes one shard file, which appears only when it is committed.
type shardWriter struct {
	out         *outfile.File
	descriptors *descriptors
	keptOpen    bool
}

func newShardWriter(ctx context.Context, path string, options outfile.Options, d *descriptors) (*shardWriter, error) {
	out, err := outfile.Create(ctx, path, options)
	if err != nil {
		return nil, err
	}
	w := &shardWriter{out: out, descriptors: d, keptOpen: d.take()}
	if err := w.rest(); err != nil {
		w.discard()
		return nil, err
	}
	return w, nil
}

func (w *shardWriter) rest() error {
	if w.keptOpen {
		return nil
	}
	return w.out.Park()
}

func (w *shardWriter) writeAt(b []byte, offset int64) error {
	if _, err := w.out.WriteAt(b, offset); err != nil {
		return err
	}
	return w.rest()
}

// writeEnds completes a file whose frames are written.
func (w *shardWriter) writeEnds(h shardfile.Header, label shardfile.Label) error {
	head, tail, err := h.Ends(label)
	if err != nil {
		return err
	}
	if err := w.writeAt(tail, h.Offset(h.Stripes())); err != nil {
		return err
	}
	return w.writeAt(head, 0)
}

// discard removes the file unless it was committed.
func (w *shardWriter) discard() {
	w.out.Discard()
	if w.keptOpen {
		w.keptOpen = false
		w.descriptors.give()
	}
}
