package rs

import (
	"crypto/subtle"

	"github.com/evariste/evariste/internal/overlap"
)

// These are the calls of a Code where a pass does the work: always in Leopard16, and in
// Leopard8 where the transform is cheaper than the matrix.

func (c *Code) encodesByPass() bool {
	return c.leopard != nil && (c.encoder == nil || c.leopard.encodes)
}

// encodeByPass is Encode, or with compare set, Verify.
func (c *Code) encodeByPass(shards [][]byte, compare bool) (bool, error) {
	p, size := c.newPass(shards), len(shards[0])
	defer p.release()
	data, parity := shards[:c.data], shards[c.data:]
	if size == 0 || compare && !overlap.Sized(shards, size) || !compare && !p.overlap.Apart(parity, data, size) {
		return false, explain(append(numbered(data, 0, false), numbered(parity, c.data, !compare)...)...)
	}
	if err := p.checkSize(size); err != nil {
		return false, err
	}
	p.assign(0, c.data, source)
	p.assign(c.data, len(shards), target)
	return p.run(compare, 0, size) == size, nil
}

// encodeShardByPass is EncodeShard for a parity shard, on operands that are sized and apart.
func (c *Code) encodeShardByPass(dst []byte, index int, data [][]byte) error {
	p := c.newPass(nil)
	defer p.release()
	if err := p.checkSize(len(dst)); err != nil {
		return err
	}
	p.list = resize(p.list, c.TotalShards())
	copy(p.list, data)
	p.shards, p.list[index], p.roles[index] = p.list, dst, target
	p.assign(0, c.data, source)
	p.run(false, 0, len(dst))
	return nil
}

// prefersPass reports whether a pass should do the work of Code.reconstruct.
func (c *Code) prefersPass(shards [][]byte, limit int, want []bool) bool {
	if c.encoder == nil || !c.leopard.encodes {
		return c.encoder == nil
	}
	var lost, targets [2]int // of the data, and of the parity
	for i, s := range shards {
		if len(s) == 0 {
			kind := min(i/c.data, 1)
			if lost[kind]++; i < limit && (want == nil || want[i]) {
				targets[kind]++
			}
		}
	}
	return c.leopard.transformIsCheaper(lost[0], targets[0], targets[1])
}

func (c *Code) reconstructByPass(shards [][]byte, limit int, want []bool) error {
	p := c.newPass(nil)
	defer p.release()
	p.list = append(p.list, shards...)
	p.shards = p.list
	size, present, targets := shardSize(shards), 0, 0
	for i, s := range shards {
		if len(s) != 0 {
			if present++; present <= c.data {
				p.roles[i] = source
			}
		} else if i < limit && (want == nil || want[i]) {
			p.roles[i] = target
			targets++
		}
	}
	if targets > 0 && present < c.data {
		return tooFewError(shards, c.data)
	}
	if err := p.checkSizes(shards); err != nil || targets == 0 {
		return err
	}
	for i, role := range p.roles {
		if role == target {
			makeRoom(p.list[i:i+1], size)
		}
	}
	if err := p.checkApart(size); err != nil {
		return err
	}
	p.run(false, 0, size)
	for _, t := range p.targets {
		shards[t] = p.list[t]
	}
	return nil
}

// checkSizes checks that the shards that are present have one size, of whole symbols.
func (l *leopard) checkSizes(shards [][]byte) error {
	if err := checkSizes(shards); err != nil {
		return err
	}
	return l.checkSize(shardSize(shards))
}

// addWide adds to parity of Leopard16, which is all of one size, the share of a data shard that is zero
// but for the sum of parts at offset. It reports whether the parity is apart from itself and from them.
func (c *Code) addWide(parity [][]byte, index, offset int, parts ...[]byte) bool {
	p, s := c.newPass(nil), strips.Get().(*strip)
	defer p.release()
	defer s.release()
	size, end := len(parity[0]), offset+len(parts[0])
	lo, hi := offset&^(cacheLine-1), min(wholeBlocks(end), size)
	p.outputs = appendRanges(p.outputs, parity, lo, hi)
	for _, o := range p.outputs {
		if overlap.Pair(o, parts[0]) || overlap.Pair(o, parts[len(parts)-1]) {
			return false
		}
	}
	if !p.overlap.Apart(p.outputs, nil, hi-lo) {
		return false
	}
	x := p.point(index)
	for ; lo < hi; lo += mostStrip {
		n := min(mostStrip, hi-lo)
		s.width = wholeBlocks(n)
		rows := s.rows(3)
		change, from, to := s.row(rows, 0)[:n], max(lo, offset), min(lo+n, end)
		clear(change)
		for _, part := range parts {
			subtle.XORBytes(change[from-lo:], change[from-lo:], part[from-offset:to-offset])
		}
		change = p.pad(s.row(rows, 1), change)
		for y, shard := range parity {
			dst := shard[lo : lo+n]
			row := p.pad(s.row(rows, 2), dst)
			p.transform.MulAdd(row, change, p.field.Div(uint16(x>>p.layers), uint16(x^y)))
			copy(dst, p.trim(row, n))
		}
	}
	return true
}
