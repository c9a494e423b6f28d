package shardset

import (
	"context"
	"fmt"
	"slices"

	"github.com/evariste/evariste/cmd/evariste/internal/quote"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/internal/atomicfile"
)

// A rewrite is one shard file that a repair writes.
type rewrite struct {
	index      int
	folder     *folder
	path, name string
	old        *file  // what it replaces, if anything
	freesRoom  bool   // that is not empty
	cleanStart string // the file from which to copy the frames before the first damage

	writer *shardWriter // nil until it is started, and after a failure
	err    error
}

func replacing(old *file, index int) *rewrite {
	return &rewrite{index: index, folder: old.folder, path: old.path, name: old.name, old: old, freesRoom: old.size > 0}
}

// lends reports whether the file that it replaces holds part of another shard.
func (w *rewrite) lends() bool {
	return w.old != nil && slices.ContainsFunc(w.old.runs, func(r shardfile.Run) bool { return r.Index != w.index })
}

// copyStart copies the frames before a stripe, which the pass has found right, and checks them again.
func (w *rewrite) copyStart(ctx context.Context, set *shardfile.Set, end int64) error {
	in, err := w.writer.descriptors.open(w.cleanStart)
	if err != nil {
		return err
	}
	defer in.Close()
	framer := set.Framers()[w.index]
	step := int64(batchStripes(set))
	buffer := make([]byte, step*int64(set.FrameSize()))
	for first := int64(0); first < end && ctx.Err() == nil; first += step {
		frames := buffer[:min(step, end-first)*int64(set.FrameSize())]
		if _, err := in.ReadAt(frames, set.Offset(first)); err != nil {
			return fmt.Errorf("read %s again: %w", quote.Name(w.cleanStart), atomicfile.Cause(err))
		}
		n := first
		for frame := range slices.Chunk(frames, set.FrameSize()) {
			if !framer.Sound(n, frame[:set.Block], frame[set.Block:]) {
				return fmt.Errorf("%s changed while it was read; repair it again", quote.Name(w.cleanStart))
			}
			n++
		}
		if err := w.writer.writeAt(frames, set.Offset(first)); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// fail gives up the file, which frees its room.
func (w *rewrite) fail(err error) {
	w.err = err
	w.discard()
}

func (w *rewrite) discard() {
	if w.writer != nil {
		w.writer.discard()
		w.writer = nil
	}
}
