package block

import (
	"slices"

	"github.com/evariste/evariste/gf"
)

// A frameDecoder is one call of [Code.DecodeFramesAtMost], whose arguments have been checked.
type frameDecoder[S byte | uint16] struct {
	batch[S]
	frames    []S
	erasures  []int // ascending
	counts    []int // nil, or zeros at first
	maxErrors int

	failures     int
	firstFailure int // the index of that word
}

func (d *frameDecoder[S]) run() error {
	total := len(d.frames) / d.frameSize()
	for first := 0; first < total; {
		count, asRows := d.next(total - first)
		if asRows {
			if err := d.decodeRows(first, count); err != nil {
				return err
			}
		}
		// The lanes know nothing of erasures, and leave a frame that has any.
		for frame := first; frame < first+count && (!asRows || len(d.erasures) > 0); frame++ {
			erasures := d.erasuresIn(frame)
			if asRows && len(erasures) == 0 {
				continue
			}
			if err := d.decodeFrame(frame, erasures); err != nil {
				return err
			}
		}
		first += count
	}
	return nil
}

func (d *frameDecoder[S]) erasuresIn(frame int) []int {
	lo, _ := slices.BinarySearch(d.erasures, frame*d.frameSize())
	hi, _ := slices.BinarySearch(d.erasures, (frame+1)*d.frameSize())
	return d.erasures[lo:hi]
}

func (d *frameDecoder[S]) fail(word int) {
	if d.failures == 0 || word < d.firstFailure {
		d.firstFailure = word
	}
	d.failures++
	if d.counts != nil {
		d.counts[word] = -1
	}
}

// decodeRows decodes so many frames from the first in the lanes, except those with erasures.
func (d *frameDecoder[S]) decodeRows(first, count int) (err error) {
	s, size, depth := d.scratch, d.frameSize(), d.depth
	if s.columns == nil {
		checker := &d.code.checker
		s.columns, err = checker.field.NewColumnDecoder(checker.points, checker.scales, checker.checks)
		if err != nil {
			return err
		}
	}
	frames := bytesOf(d.frames[first*size:][:count*size])
	rows, padded, err := d.toRows(frames, d.code.spec.N)
	if err != nil {
		return err
	}
	found, err := s.columns.Locate(rows, d.maxErrors, gf.ListAll)
	if err != nil || found.Dirty == 0 {
		return err
	}

	s.lanes = resized(s.lanes, padded*depth)
	lanes := s.lanes
	for frame := range count { // the frames of zeros after them have no errors
		skip := len(d.erasures) > 0 && len(d.erasuresIn(first+frame)) > 0
		for w := range depth {
			lanes[w*padded+frame] = lane{start: int32(frame*size + w), word: int32(frame*depth + w), skip: skip}
		}
	}
	for _, e := range found.Errata {
		l := &lanes[e.Column]
		if !l.skip {
			frames[int(l.start)+int(e.Position)*depth] ^= e.Value
			l.changed++
		}
	}
	if d.counts != nil {
		for w := range depth {
			for _, l := range lanes[w*padded:][:count] {
				d.counts[first*depth+int(l.word)] = int(l.changed)
			}
		}
	}
	for _, column := range found.Refused {
		if !lanes[column].skip {
			d.fail(first*depth + int(lanes[column].word))
		}
	}
	return nil
}

// A lane is a word of a batch.
type lane struct {
	start, word int32 // the index of its first symbol, and its own, in the batch
	changed     int32 // symbols
	skip        bool  // its frame has erasures
}

// decodeFrame decodes a frame one word at a time.
func (d *frameDecoder[S]) decodeFrame(index int, erasures []int) error {
	s, n, start := d.scratch, d.code.spec.N, index*d.frameSize()
	frame := d.frames[start:][:d.frameSize()]
	words, err := d.toWords(frame)
	if err != nil {
		return err
	}
	for w := range d.depth {
		for _, at := range erasures {
			if (at-start)%d.depth == w {
				s.markErasure((at - start) / d.depth)
			}
		}
		found, ok, err := d.code.locate(s, words[w*n:][:n], d.maxErrors)
		s.clearErasures()
		if err != nil {
			return err
		}
		if !ok {
			d.fail(index*d.depth + w)
			continue
		}
		s.changed = d.code.mend(s.changed[:0], frame[w:], d.depth, found)
		if d.counts != nil {
			d.counts[index*d.depth+w] = len(s.changed)
		}
	}
	return nil
}
