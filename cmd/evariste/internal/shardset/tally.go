package shardset

import (
	"bytes"
	"math/bits"
)

// A tally counts the frames of its own shard that a file holds, so far in a pass.
type tally struct {
	right   int64 // as they should be, anywhere in the file
	inPlace int64 // those of them that are at their proper offsets
	// overruled frames match their checksums, and differ from what was recovered.
	// That counts against them only if the original's digest agrees.
	overruled, overruledInPlace int64
}

// forgive takes the overruled frames for right.
func (t *tally) forgive() {
	*t = tally{right: t.right + t.overruled, inPlace: t.inPlace + t.overruledInPlace}
}

// isClean reports whether a file has shown no fault before a stripe.
func (f *file) isClean(stripe int64) bool { return f.flaw == "" && f.tally.inPlace == stripe }

// count adds a recovered batch to the tallies. It reads the runs that recovery did not need.
func (p *pass) count(b *batch) {
	type masks struct{ sound, right, soundInPlace, rightInPlace stripeMask }
	byFile := make(map[*file]masks, len(p.holdings.active))
	for i := range p.holdings.active {
		a := &p.holdings.active[i]
		if a.Index != a.file.index {
			continue
		}
		sound := p.sound[a.Index] &^ p.unread[a.Index]
		right := sound &^ p.changed[a.Index]
		if a != p.primary[a.Index] {
			sound, right = p.compare(b, a)
		}
		m := byFile[a.file]
		m.sound |= sound
		m.right |= right
		if a.Shift == 0 {
			m.soundInPlace |= sound
			m.rightInPlace |= right
		}
		byFile[a.file] = m
	}
	for f, m := range byFile {
		f.tally.right += m.right.count()
		f.tally.inPlace += m.rightInPlace.count()
		f.tally.overruled += (m.sound &^ m.right).count()
		f.tally.overruledInPlace += (m.soundInPlace &^ m.rightInPlace).count()
	}
}

func (m stripeMask) count() int64 { return int64(bits.OnesCount64(uint64(m))) }

// compare reads a run's frames of a batch. It returns those that match their
// checksums, and of those, the ones that nothing recovered speaks against.
func (p *pass) compare(b *batch, a *holding) (sound, right stripeMask) {
	if p.scratch == nil {
		p.scratch = make([]byte, len(b.frames[0]))
	}
	first, end := max(a.first, b.first), min(a.end, b.end)
	unread := p.readFrames(a, b, first, end, p.scratch)
	for n := first; n < end; n++ {
		_, size := p.Stripe(n)
		frame := p.scratch[p.Offset(n)-p.Offset(first):][:size+p.TrailerSize()]
		if unread&b.bit(n) != 0 || !p.framers[a.Index].Sound(n, frame[:size], frame[size:]) {
			continue
		}
		sound |= b.bit(n)
		if p.solved&b.bit(n) == 0 || bytes.HasPrefix(b.frames[a.Index][p.Offset(n)-p.Offset(b.first):], frame) {
			right |= b.bit(n)
		}
	}
	return sound, right
}
