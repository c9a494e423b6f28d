package shardset

import (
	"context"
	"hash"
	"sync"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

const (
	maxBatchStripes = 64       // a stripeMask has a bit for each
	batchShardBytes = 64 << 10 // what one call reads or writes of a shard, if memory allows
	maxBatchBytes   = 4 << 20  // of all frames of a batch, unless one stripe is more
	pipelineBytes   = 24 << 20 // of all batches together, unless one is more
	maxBatches      = 3        // one for each goroutine; more fall out of the caches, and are slower
)

// A batch is some consecutive stripes on their way through a pipeline.
type batch struct {
	first, end int64    // the stripes
	frames     [][]byte // by shard, as in its file
	content    []byte   // of the original file

	// These are only for reading.
	checked  int        // how much of the content precedes the first stripe that is not checked
	hole     int64      // bytes of the original after the content, of which no file holds anything
	rewrites []*rewrite // the files that a repair found damaged in this batch
}

// batchStripes returns how many stripes a batch has room for.
func batchStripes(set *shardfile.Set) int {
	return max(min(batchShardBytes/set.Block, maxBatchBytes/(set.Total()*set.Block), maxBatchStripes), 1)
}

func newBatch(set *shardfile.Set) *batch {
	b := &batch{frames: make([][]byte, set.Total()), content: make([]byte, batchStripes(set)*set.StripeBytes())}
	for i := range b.frames {
		b.frames[i] = make([]byte, batchStripes(set)*set.FrameSize())
	}
	return b
}

// frame returns a shard's block of a stripe, and its trailer. size is that of the stripe's blocks.
func (b *batch) frame(set *shardfile.Set, index int, stripe int64, size int) (block, trailer []byte) {
	frame := b.frames[index][int(stripe-b.first)*set.FrameSize():]
	return frame[:size:size], frame[size : size+set.TrailerSize()]
}

// A stage does its part of the work on each batch, in order.
type stage func(*batch) error

// hashing returns the stage that adds each batch's content to a digest.
func hashing(digest hash.Hash) stage {
	return func(b *batch) error {
		digest.Write(b.content)
		return nil
	}
}

// runPipeline has fill make batches until it reports that it has no more, and takes each through the stages.
// Each stage has a goroutine, so that reading, hashing and writing overlap. The first error stops them all.
func runPipeline(ctx context.Context, set *shardfile.Set, fill func(context.Context, *batch) (filled bool, err error), stages ...stage) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	batchBytes := batchStripes(set) * (set.StripeBytes() + set.Total()*set.FrameSize())
	batches := max(min(pipelineBytes/batchBytes, maxBatches), 1)

	var running sync.WaitGroup
	first := make(chan *batch, batches)
	last := first
	for _, work := range stages {
		in, out := last, make(chan *batch, batches)
		running.Go(func() {
			for b := range in {
				if ctx.Err() == nil {
					if err := work(b); err != nil {
						cancel(err)
					}
				}
				out <- b
			}
			close(out)
		})
		last = out
	}

	for made := 0; ctx.Err() == nil; made++ {
		var b *batch
		if made < batches {
			b = newBatch(set)
		} else {
			b = <-last
		}
		filled, err := fill(ctx, b)
		if err != nil {
			cancel(err)
		}
		if !filled {
			break
		}
		first <- b
	}
	close(first)
	running.Wait()
	return context.Cause(ctx)
}
