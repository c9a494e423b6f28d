package codedbuf

import (
	"bytes"
	"fmt"
)

// copyAt returns the offset of copy 0, 1 or 2. Copy 0 is the data.
func (l *Layout) copyAt(n int) int { return l.Data + n*l.Pitch }

// vote sets dst to the bytes of s that two of the three copies have in common, as
// a whole. It reads against the writer's order, and copy 0 only to break a tie.
func (b *Buffer) vote(dst []byte, s span) error {
	b.mem.Read(dst, b.copyAt(2)+s.lo)
	if b.matches(dst, b.copyAt(1)+s.lo) || b.matches(dst, b.copyAt(0)+s.lo) {
		return nil
	}
	b.mem.Read(dst, b.copyAt(1)+s.lo)
	if b.matches(dst, b.copyAt(0)+s.lo) {
		return nil
	}
	return errNoMajority
}

// errNoMajority is made once, since a reader that a commit overtakes meets it too.
var errNoMajority = fmt.Errorf("%w: its three copies all differ", ErrCorrupt)

func (b *Buffer) matches(want []byte, offset int) bool {
	if b.mem.bus == nil {
		if len(want) > maxCopy {
			half := len(want) / 2
			return b.matches(want[:half], offset) && b.matches(want[half:], offset+half)
		}
		return bytes.Equal(want, b.mem.bytes[offset:offset+len(want)])
	}
	var room [line]byte
	for len(want) > 0 {
		got := room[:min(len(room), len(want))]
		b.mem.Read(got, offset)
		if !bytes.Equal(got, want[:len(got)]) {
			return false
		}
		want = want[len(got):]
		offset += len(got)
	}
	return true
}

// replicate brings copies 1 and 2 up to date.
func (b *Buffer) replicate(s span) {
	b.mem.moveTwice(b.copyAt(1)+s.lo, b.copyAt(2)+s.lo, b.Data+s.lo, s.len())
}

// claim takes s into the transaction. It returns what to announce, which is empty if the last span has it all.
func (w *Writer) claim(s span) span {
	if n := len(w.spans); n > 0 && s.within(w.spans[n-1]) == s {
		return span{}
	}
	w.remember(s)
	w.reconcileCopies(s)
	return s
}

// reconcileCopies mends a bit that has flipped in copy 1 or 2, while copy 0 can still
// break the tie. Once that is edited, a rollback would have to guess.
func (w *Writer) reconcileCopies(s span) {
	b := w.buf
	if b.matches(b.mem.borrow(b.copyAt(1)+s.lo, s.len(), &w.room), b.copyAt(2)+s.lo) {
		return
	}
	var room [3][line]byte
	for ; !s.empty(); s.lo += line {
		n := min(line, s.len())
		copies := [][]byte{room[0][:n], room[1][:n], room[2][:n]}
		for i, c := range copies {
			b.mem.Read(c, b.copyAt(i)+s.lo)
		}
		majority(copies)
		b.mem.Write(b.copyAt(1)+s.lo, copies[1])
		b.mem.Write(b.copyAt(2)+s.lo, copies[2])
	}
}

// revert undoes edits to copy 0.
func (b *Buffer) revert(s span) { b.mem.move(b.Data+s.lo, b.copyAt(2)+s.lo, s.len()) }
