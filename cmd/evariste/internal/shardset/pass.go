package shardset

import (
	"context"
	"crypto/sha256"
	"errors"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/cmd/evariste/internal/stripe"
	"github.com/evariste/evariste/rs"
)

// A stripeMask has a bit for each stripe of a batch.
type stripeMask uint64

func (b *batch) bit(stripe int64) stripeMask { return 1 << (stripe - b.first) }

// A pass reads the files once, recovers each stripe, and counts each file's sound blocks.
type pass struct {
	*Collection
	salvage  bool         // go on recovering after a stripe is lost
	observe  func(*batch) // if not nil, is called once a batch is recovered and counted
	progress Progress

	code     *rs.Code // only detects errors
	solver   *stripe.Solver
	framers  []shardfile.Framer
	holdings *holdings
	next     int64 // the first stripe of the next batch
	losses   losses

	// These are of the batch in hand. The lists are by shard.
	primary []*holding   // where the batch's frames were read from
	sound   []stripeMask // those frames matched their checksums
	unread  []stripeMask // some of their bytes could not be read
	changed []stripeMask // they matched, and recovery changed them all the same
	rows    [][]byte     // the blocks of one stripe
	solved  stripeMask   // the batch holds the recovered frames
	scratch []byte       // for the frames of any other run
}

// errSearched means that more runs were found, so that the batch must be read again.
var errSearched = errors.New("the files were searched")

// run takes the recovered batches through the last stage. If together they are not
// the original, it returns an error that wraps ErrLost or ErrUndecided.
func (p *pass) run(ctx context.Context, last stage) (findings Findings, err error) {
	p.code, err = p.Code(rs.WithMaxErrors(0))
	if err != nil {
		return findings, err
	}
	n := p.Total()
	p.framers, p.holdings = p.Framers(), p.Collection.holdings()
	p.primary, p.rows = make([]*holding, n), make([][]byte, n)
	p.sound, p.unread, p.changed = make([]stripeMask, n), make([]stripeMask, n), make([]stripeMask, n)
	for _, f := range p.files {
		f.tally = tally{}
	}
	digest := sha256.New()
	if err := runPipeline(ctx, &p.Set, p.fill, hashing(digest), last); err != nil {
		return findings, err
	}

	if p.losses.firstLost == nil && [sha256.Size]byte(digest.Sum(nil)) == p.Digest {
		return p.describe(), nil
	}
	for _, f := range p.files {
		f.tally.forgive()
	}
	findings = p.describe()
	if p.salvage {
		findings.Lost = p.losses.ranges(&p.Set)
	}
	return findings, p.verdict(&p.losses)
}

// fill makes the next batch.
func (p *pass) fill(ctx context.Context, b *batch) (filled bool, err error) {
	if p.next == p.Stripes() {
		return false, nil
	}
	err = p.recoverBatch(ctx, b)
	if errors.Is(err, errSearched) {
		err = p.recoverBatch(ctx, b)
	}
	if err != nil {
		return false, err
	}
	if p.observe != nil {
		p.observe(b)
	}
	p.next = b.end
	p.progress(int(min(p.Start(b.end)-p.Start(b.first), 1<<30)))
	return true, nil
}

func (p *pass) recoverBatch(ctx context.Context, b *batch) error {
	*b = batch{first: p.next, end: min(p.next+int64(batchStripes(&p.Set)), p.Stripes()), frames: b.frames, content: b.content[:0]}
	p.holdings.moveTo(b.first, b.end)
	if len(p.holdings.active) == 0 {
		return p.skipHole(ctx, b)
	}
	p.read(b)
	p.solved = 0
	for n := b.first; n < b.end && p.recovering(); n++ {
		if err := p.recoverStripe(ctx, b, n); err != nil {
			return err
		}
	}
	p.count(b)
	return nil
}

// recovering is false once the rest is read only to name the damaged files.
func (p *pass) recovering() bool { return p.salvage || p.losses.firstLost == nil }

// widenSearch searches the files that have not been. If there were any, it returns errSearched.
func (p *pass) widenSearch(ctx context.Context) error {
	searched, err := p.searchAll(ctx)
	if err != nil || !searched {
		return err
	}
	p.holdings = p.Collection.holdings()
	return errSearched
}

// skipHole passes over stripes of which no file holds anything, however many a header claims.
func (p *pass) skipHole(ctx context.Context, b *batch) error {
	if err := p.widenSearch(ctx); err != nil {
		return err
	}
	b.end = p.holdings.nextHeld()
	b.hole = p.Start(b.end) - p.Start(b.first)
	p.losses.addHole(Range{p.Start(b.first), b.hole})
	return nil
}

// read fills a batch's frames from one run of each shard, and checks them.
func (p *pass) read(b *batch) {
	p.holdings.widest(b, p.primary)
	for i, a := range p.primary {
		p.sound[i], p.unread[i], p.changed[i] = 0, 0, 0
		if a == nil {
			continue
		}
		p.unread[i] = p.readFrames(a, b, b.first, b.end, b.frames[i])
		for n := b.first; n < b.end; n++ {
			_, size := p.Stripe(n)
			block, trailer := b.frame(&p.Set, i, n, size)
			if p.framers[i].Sound(n, block, trailer) {
				p.sound[i] |= b.bit(n)
			}
		}
	}
}

// readFrames reads some of a batch's stripes from a run, and returns those that have a gap.
func (p *pass) readFrames(a *holding, b *batch, first, end int64, buffer []byte) (unread stripeMask) {
	frame := int64(p.FrameSize())
	for _, gap := range a.file.Fill(buffer[:p.Offset(end)-p.Offset(first)], p.Offset(first)+a.Shift) {
		for n := gap.From / frame; n*frame < gap.To; n++ {
			unread |= b.bit(first + n)
		}
	}
	return unread
}
