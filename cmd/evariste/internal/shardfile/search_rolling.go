package shardfile

// A rollingSearch finds the frames of format 1, which only their checksums identify.
type rollingSearch struct {
	set     *Set
	framers []Framer
	full    *roller // nil if there is only one stripe
	last    *roller // for the last stripe, which may be short

	// These are of the file that is being searched.
	latest anchor // with an Index of -1 before the first
	next   int64  // the offset to look at next
	credit int64  // bytes that may yet be spent on confirming matches; it keeps the time linear
}

func newRollingSearch(set *Set) *rollingSearch {
	stripes := set.Stripes()
	s := &rollingSearch{set: set, framers: set.Framers(), last: newRoller(set, stripes-1, stripes)}
	if stripes > 1 {
		s.full = newRoller(set, 0, stripes-1)
	}
	return s
}

// newFile returns the function to call with each window of a file, in order.
func (s *rollingSearch) newFile() func(window) []anchor {
	s.latest = anchor{Place{Index: -1}, Span{To: HeaderSize}}
	s.next = 0
	return s.find
}

func (s *rollingSearch) find(w window) (anchors []anchor) {
	const creditPerByte = 256 // a checksum in hardware is many times faster than rolling
	s.credit = creditPerByte * max(windowStep, int64(s.set.FrameSize()))
	take := func(m match) {
		s.latest = s.anchor(m)
		anchors = append(anchors, s.latest)
	}
	for s.next < w.To {
		m, found := s.following(w)
		if !found {
			m, found = s.roll(w)
		}
		gap := Span{s.next, w.To}
		if found {
			gap.To = m.at
		}
		for short := range s.last.matches(w, gap) {
			if s.plausible(short) {
				take(short)
			}
		}
		s.next = w.To
		if found {
			take(m)
			s.next = s.latest.To
		}
	}
	return anchors
}

func (s *rollingSearch) anchor(m match) anchor {
	start, end := s.set.Offset(m.stripe), s.set.Offset(m.stripe+1)
	return anchor{Place{m.index, m.at - start}, Span{m.at, m.at + end - start}}
}

// following returns the frame that comes straight after the latest, if it is sound.
func (s *rollingSearch) following(w window) (match, bool) {
	if s.latest.Index < 0 || s.next != s.latest.To {
		return match{}, false
	}
	stripe := ceilDiv(s.next-s.latest.Shift-HeaderSize, int64(s.set.FrameSize()))
	m := match{s.next, s.latest.Index, stripe}
	return m, s.sound(w, m)
}

func (s *rollingSearch) sound(w window, m match) bool {
	if m.stripe >= s.set.Stripes() {
		return false
	}
	_, size := s.set.Stripe(m.stripe)
	frame := w.bytes(m.at, size+checksumSize)
	return frame != nil && s.framers[m.index].Sound(m.stripe, frame[:size], frame[size:])
}

// roll returns the first full frame from s.next on that is unlikely to match by chance.
func (s *rollingSearch) roll(w window) (match, bool) {
	if s.full == nil {
		return match{}, false
	}
	for m := range s.full.matches(w, Span{s.next, w.To}) {
		if s.plausible(m) {
			return m, true
		}
		s.credit -= int64(s.full.size)
		if s.credit > 0 && s.sound(w, match{m.at + int64(s.full.size), m.index, m.stripe + 1}) {
			return m, true
		}
	}
	return match{}, false
}

// plausible reports whether a match can stand with no neighbour to confirm it. It counts the pairs of
// an offset and a block, since the latest anchor, that would surprise no more. Each matches by chance once in 2^32.
func (s *rollingSearch) plausible(m match) bool {
	const maxPairs = 1 << 20
	frame, stripes := int64(s.set.FrameSize()), float64(s.set.Stripes())
	distance := max(m.at-s.latest.To, s.latest.To-m.at)
	frames := float64(distance/frame + 1)
	moved := float64(s.anchor(m).Shift - s.latest.Shift)

	// Take the narrowest of three descriptions that fit the match.
	pairs := float64(distance+1) * stripes              // any block, anywhere so far
	pairs = min(pairs, frames*(2*max(moved, -moved)+1)) // one that has moved no further
	if distance%frame == 0 {
		pairs = min(pairs, frames*stripes) // any block, in the place of another
	}
	if m.index != s.latest.Index {
		pairs *= float64(s.set.Total())
	}
	return pairs <= maxPairs
}
