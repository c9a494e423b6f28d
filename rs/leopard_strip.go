package rs

import (
	"bytes"
	"sync"

	"github.com/evariste/evariste/internal/fft"
	"github.com/evariste/evariste/internal/overlap"
)

// A strip is a pass over a range of columns, and the memory for that. It works on rows: copies
// of the shards' ranges, padded to whole blocks.
type strip struct {
	*pass
	compare bool
	lo, hi  int
	width   int // of a row
	differs int // the first block in which a target does, or hi
	memory  []byte
}

var strips = sync.Pool{New: func() any { return new(strip) }}

func (s *strip) release() {
	s.pass = nil
	strips.Put(s)
}

// A group's rows should stay in a near cache, but shards are read poorly in short pieces.
const (
	groupBytes            = 128 << 10
	leastStrip, mostStrip = 1024, 4096
)

func (p *pass) stripWidth() int {
	if !p.byTransform { // a shard's own bytes are read in place
		return min(max(groupBytes/len(p.targets)&^(fft.BlockSize-1), leastStrip), 8*mostStrip)
	}
	if rows := leastStrip << p.layers; rows >= 1<<20 && rows <= 4<<20 { // half as much nearly fits the second level
		return leastStrip / 2
	}
	return min(max(groupBytes>>p.layers, leastStrip), mostStrip)
}

// compute is run on one strip.
func (s *strip) compute(lo, hi int) int {
	s.lo, s.hi, s.differs, s.width = lo, hi, hi, wholeBlocks(hi-lo)
	if s.byTransform {
		s.transformGroups()
	} else {
		s.multiply()
	}
	return s.differs
}

// rows returns memory for so many, with any content.
func (s *strip) rows(n int) []byte {
	if size := n*s.width + cacheLine; len(s.memory) < size {
		s.memory = make([]byte, size)
	}
	return s.memory[-overlap.Address(s.memory)%cacheLine:][:n*s.width]
}

// whole reports whether the shards' ranges need no padding.
func (s *strip) whole() bool { return s.width == s.hi-s.lo }

func (s *strip) row(rows []byte, i int) []byte { return rows[i*s.width:][:s.width] }

// split returns where a short last block starts in a range of n bytes, and where its high bytes do.
// Like a whole block, it has the low bytes of its symbols and then the high ones.
func (l *leopard) split(n int) (last, high int) {
	if l.layout == Leopard8 {
		return n, n
	}
	last = n &^ (fft.BlockSize - 1)
	return last, (last + n) / 2
}

// pad returns b as whole blocks: b itself, or else a copy in row.
func (l *leopard) pad(row, b []byte) []byte {
	if len(b) == len(row) {
		return b
	}
	last, high := l.split(len(b))
	if copy(row, b[:high]); high < len(b) {
		copy(row[last+fft.BlockSize/2:], b[high:])
	}
	return row
}

// trim undoes the padding of a row of n bytes, in place.
func (l *leopard) trim(row []byte, n int) []byte {
	if last, high := l.split(n); high < n {
		copy(row[high:n], row[last+fft.BlockSize/2:])
	}
	return row[:n]
}

// read returns a shard's row, in the given one if it needs padding.
func (s *strip) read(shard int, row []byte) []byte { return s.pad(row, s.shards[shard][s.lo:s.hi]) }

// deliver stores a target's row, or compares it. It spoils the row.
func (s *strip) deliver(shard int, row []byte) {
	dst, row := s.shards[shard][s.lo:s.hi], s.trim(row, s.hi-s.lo)
	if !s.compare {
		copy(dst, row)
	} else if !bytes.Equal(dst, row) {
		at := 0
		for at < len(dst)-1 && dst[at] == row[at] {
			at++
		}
		s.differs = min(s.differs, s.lo+at&^(fft.BlockSize-1))
	}
}

// multiply applies the formula at node.
func (s *strip) multiply() {
	sums := s.rows(len(s.targets) + 1)
	clear(sums)
	for i, role := range s.roles {
		if role != source {
			continue
		}
		row, x := s.read(i, s.row(sums, len(s.targets))), s.point(i)
		for r, t := range s.targets {
			ratio := s.field.Div(s.field.Exp(s.weights[i]), s.field.Exp(s.weights[t]))
			s.transform.MulAdd(s.row(sums, r), row, s.field.Div(ratio, uint16(x^s.point(t))))
		}
	}
	for r, t := range s.targets {
		s.deliver(t, s.row(sums, r))
	}
}

// transformGroups takes no transform larger than a group.
//
// Interpolate each group of data, and add the polynomials: the parity is the values of that
// sum. With zeros for the lost data, it differs from the true parity by a residue R. With L for
// the polynomial of the weights, R*L on the first group interpolates to a polynomial Z, and the
// lost shard at x is Z(x) / (s(x) * L'(x)).
func (s *strip) transformGroups() {
	size := s.width << s.layers
	memory := s.rows(min(2+s.lost, 3) << s.layers)
	sum, spare, z := memory[:size], memory[size:2*size], memory[2*size:]

	empty := true
	for first := 0; first < s.data; first += s.group() {
		switch {
		case empty:
			empty = !s.interpolate(sum, first)
		case s.interpolate(spare, first):
			s.transform.MulAdd(sum, spare, 1)
		}
	}
	if empty && s.parityTargets > 0 {
		clear(sum)
	}
	if s.lost > 0 {
		s.residue(z, sum, spare, empty)
		for first := 0; first < s.data; first += s.group() {
			s.recover(spare, z, sum, first)
		}
	}
	if used := s.targets[len(s.targets)-1] - s.data + 1; used == s.parityTargets && s.whole() && !s.compare {
		s.transform.ForwardTo(s.shards[s.data:][:used], s.lo, sum, s.width, 0)
	} else if s.parityTargets > 0 {
		s.transform.Forward(sum, s.width, 0, used)
		for _, t := range s.targets[len(s.targets)-s.parityTargets:] {
			s.deliver(t, s.row(sum, t-s.data))
		}
	}
}

func (s *strip) groupRoles(first int) []byte { return s.roles[first:min(first+s.group(), s.data)] }

// interpolate sets rows to the polynomial of the sources in the group that starts with
// the given data shard. It does nothing, and returns false, if there are none.
func (s *strip) interpolate(rows []byte, first int) bool {
	roles := s.groupRoles(first)
	used := bytes.LastIndexByte(roles, source) + 1
	if used == 0 {
		return false
	}
	if s.whole() && count(roles, source) == used {
		s.transform.InverseFrom(s.shards[first:][:used], s.lo, rows, s.width, s.point(first))
		return true
	}
	for i, role := range roles[:used] {
		if row := s.row(rows, i); role == source {
			copy(row, s.read(first+i, row))
		} else {
			clear(row)
		}
	}
	s.transform.Inverse(rows, s.width, s.point(first), used)
	return true
}

// residue sets z to Z, from the sum of the sources' polynomials, unless that is empty.
func (s *strip) residue(z, sum, spare []byte, empty bool) {
	roles := s.roles[s.data:]
	used := bytes.LastIndexByte(roles, source) + 1
	if !empty {
		copy(z, sum)
		s.transform.Forward(z, s.width, 0, used)
	}
	for i, role := range roles[:used] {
		row := s.row(z, i)
		if role != source {
			clear(row)
			continue
		}
		r := s.read(s.data+i, s.row(spare, 0))
		if !empty {
			s.transform.MulAdd(row, r, 1)
			r = row
		}
		s.transform.Mul(row, r, s.field.Exp(s.weights[s.data+i]))
	}
	s.transform.Inverse(z, s.width, 0, used)
}

// recover finds the lost shards of one group. If parity is wanted, it adds their polynomial to sum.
func (s *strip) recover(rows, z, sum []byte, first int) {
	roles := s.groupRoles(first)
	used := bytes.LastIndexByte(roles, target) + 1
	if s.parityTargets > 0 {
		used = max(used, bytes.LastIndexByte(roles, idle)+1)
	}
	if used == 0 {
		return
	}
	if first+s.group() >= s.data && s.parityTargets == 0 { // the last to need z
		rows = z
	} else {
		copy(rows, z)
	}
	s.transform.Forward(rows, s.width, s.point(first), used)
	for i, role := range roles[:used] {
		row := s.row(rows, i)
		if role == source && s.parityTargets > 0 {
			clear(row)
		}
		if role == source || role == idle && s.parityTargets == 0 {
			continue
		}
		factor := s.field.Div(s.field.Exp(uint16(s.order)-s.weights[first+i]), uint16(s.point(first)>>s.layers))
		if dst := s.shards[first+i]; s.parityTargets == 0 && s.whole() {
			s.transform.Mul(dst[s.lo:s.hi], row, factor)
			continue
		}
		if s.transform.Mul(row, row, factor); role == target {
			dst := s.shards[first+i][s.lo:s.hi]
			copy(dst, s.trim(row, len(dst)))
			copy(row, s.pad(row, dst))
		}
	}
	if s.parityTargets > 0 {
		s.transform.Inverse(rows, s.width, s.point(first), used)
		s.transform.MulAdd(sum, rows, 1)
	}
}
