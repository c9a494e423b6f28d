package shardset

import (
	"bytes"
	"context"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/cmd/evariste/internal/stripe"
)

// recoverStripe completes a stripe's frames in the batch, and adds its content.
func (p *pass) recoverStripe(ctx context.Context, b *batch, n int64) error {
	check, checked := p.fromSoundFrames(b, n)
	if checked {
		p.seal(b, n, check)
	} else {
		result, err := p.solve(ctx, n)
		if err != nil {
			return err
		}
		p.losses.add(&p.Set, n, result)
		p.take(b, n, result)
	}
	content, _ := p.Stripe(n)
	end := len(b.content) + content
	for _, block := range p.rows[:p.Data] {
		b.content = append(b.content, block...)
	}
	b.content = b.content[:end]
	if p.losses.firstUnchecked == nil {
		b.checked = end
	}
	return nil
}

// fromSoundFrames is the usual way: at least k frames of the stripe are sound, and the sound ones agree.
func (p *pass) fromSoundFrames(b *batch, n int64) (check uint32, checked bool) {
	_, size := p.Stripe(n)
	for i := range p.rows {
		p.rows[i], _ = b.frame(&p.Set, i, n, size)
		if p.sound[i]&b.bit(n) == 0 {
			p.rows[i] = p.rows[i][:0]
		}
	}
	if _, err := p.code.Correct(p.rows); err != nil {
		return 0, false
	}
	if !p.HasChecks() {
		return 0, true
	}
	check = p.Check(n, p.rows)
	for i := range p.rows {
		_, trailer := b.frame(&p.Set, i, n, size)
		if p.sound[i]&b.bit(n) != 0 && shardfile.StoredCheck(trailer) == check {
			return check, true
		}
	}
	return 0, false
}

// solve recovers a stripe from all that the files hold of it. Before it settles for less than
// a checked stripe, it has every file searched.
func (p *pass) solve(ctx context.Context, n int64) (result stripe.Result, err error) {
	if p.solver == nil {
		p.solver, err = stripe.NewSolver(&p.Set)
		if err != nil {
			return result, err
		}
	}
	readings, tooMany := p.holdings.gather(n, p.framers)
	result = p.solver.Solve(ctx, n, readings)
	if result.Verdict == stripe.Checked {
		return result, nil
	}
	result.GaveUp = result.GaveUp || tooMany
	if ctx.Err() != nil {
		return result, context.Cause(ctx)
	}
	return result, p.widenSearch(ctx)
}

// take copies the solver's blocks into the batch.
func (p *pass) take(b *batch, n int64, result stripe.Result) {
	solved := result.Verdict != stripe.Lost
	for i, block := range result.Blocks {
		p.rows[i], _ = b.frame(&p.Set, i, n, len(block))
		if solved && p.sound[i]&b.bit(n) != 0 && !bytes.Equal(p.rows[i], block) {
			p.changed[i] |= b.bit(n)
		}
		copy(p.rows[i], block)
	}
	if solved {
		p.seal(b, n, p.Check(n, p.rows))
	}
}

// seal gives each recovered block its trailer.
func (p *pass) seal(b *batch, n int64, check uint32) {
	_, size := p.Stripe(n)
	p.solved |= b.bit(n)
	for i := range p.framers {
		block, trailer := b.frame(&p.Set, i, n, size)
		if p.sound[i]&^p.changed[i]&b.bit(n) == 0 {
			p.framers[i].Seal(n, block, trailer, check)
		} else if p.framers[i].Retag(n, trailer, check) {
			p.changed[i] |= b.bit(n)
		}
	}
}
