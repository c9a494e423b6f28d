package locate

// A decoder finds the errors in each column by itself, from its syndromes.
type decoder interface {
	// unit returns the fewest bytes of each shard that it can decode alone.
	unit() int
	// isCostly reports whether a window costs far more than leaving its wrong shards out for a while would.
	isCostly() bool
	// nextWindow returns the width of a window, from that of the last one or else 0. It is a power of two, and whole units.
	nextWindow(shards *shardList, last int) (int, error)
	// shortRun returns how far the engine must get to repay starting it. Until it does, the windows grow.
	shortRun() int
	// decode notes up to limit errors in each column from lo to hi. It returns
	// hi, or else the start of the first unit that has more. The limit is not 0.
	decode(shards *shardList, lo, hi, limit int, found *findings) (int, error)
}

// walk notes the repairs for the columns from pos on, which is the first mismatch if that is known. It returns
// the shards' size, or else where the notes became full. At a column that cannot be decoded, it fails with [ErrUncorrectable].
//
// The engine compares a stretch of columns, with some shards left out as suspects. Where the
// others agree, the codeword that they give differs from the column in the suspects only. There
// are never more suspects than errors are allowed, so it is the very codeword that the
// decoder would find, and the repair is to rewrite the suspects from the others.
//
// Where they disagree, a window of columns is decoded, and the shards that are wrong there
// become the next suspects. So a shard that is wrong all along costs about one comparison.
func (s *Search) walk(pos, firstMismatch int) (int, error) {
	// There is one reach for stretches with suspects, and one for those without.
	const withSuspects, without = 0, 1
	reach := [2]int{withSuspects: minReach, without: minReach}
	if pos == 0 && firstMismatch == NotCompared {
		reach[without] = maxReach // nothing is known to be wrong yet
	}
	size, window := s.shards.size, 0
	s.suspects.clear()
	for pos < size && !s.findings.repairs.isFull() {
		kind := without
		if s.suspects.len() > 0 {
			kind = withSuspects
		}
		end := pos + min(reach[kind], size-pos)
		run, err := s.agreeingRun(pos, end, firstMismatch)
		if err != nil {
			return 0, err
		}
		s.findings.repairs.addRewrite(&s.suspects, pos, pos+run)
		pos += run
		if pos == end {
			reach[kind] = min(reach[kind]*growth, maxReach)
			s.suspects.clear() // their damage may have ended
			window = 0
			continue
		}

		reach[kind] = minReach
		if window > 0 && s.damageIsRare(window, run) {
			window = 0
		}
		window, err = s.decoder.nextWindow(&s.shards, window)
		if err != nil {
			return 0, err
		}
		end = windowEnd(pos, window, size)
		if err := s.decodeWindow(pos, end); err != nil {
			return 0, err
		}
		pos = end
		s.chooseSuspects()
	}
	return pos, nil
}

const (
	// The engine's reach, the length of a stretch, grows while it succeeds. That bounds the work
	// that threads waste past a mismatch, and how far a suspect is rewritten past its damage.
	minReach, maxReach = 64 << 10, 1 << 28
	growth             = 4
)

// damageIsRare reports whether the last window, and the engine's run after it, show errors far enough apart for the engine to pay.
func (s *Search) damageIsRare(window, run int) bool {
	spacing := window / max(s.findings.columnsWithErrors, 1)
	return max(spacing, run) >= s.decoder.shortRun()
}

// windowEnd returns where a window ends. A wide one is cut short at a multiple of 64, so that what follows it reads whole cache lines.
func windowEnd(pos, window, size int) int {
	const cacheLine = 64
	switch {
	case window >= size-pos:
		return size
	case window >= cacheLine:
		return (pos + window) &^ (cacheLine - 1)
	default:
		return pos + window
	}
}

// agreeingRun returns for how many bytes from lo, up to hi, the shards that are not suspects agree.
func (s *Search) agreeingRun(lo, hi, firstMismatch int) (int, error) {
	if lo == firstMismatch { // the caller of Find has asked the engine already
		return 0, nil
	}
	at, err := s.shards.compare(&s.suspects, lo, hi)
	if at < 0 {
		return hi - lo, err
	}
	return at, err
}

// decodeWindow notes the errors in columns lo to hi, of which the engine has found the first wrong.
func (s *Search) decodeWindow(lo, hi int) error {
	if s.limit == 0 {
		return s.uncorrectable(lo)
	}
	s.findings.startWindow()
	stop, err := s.decoder.decode(&s.shards, lo, hi, s.limit, &s.findings)
	if err == nil && stop < hi {
		return s.uncorrectable(stop)
	}
	return err
}

// chooseSuspects chooses the shards to leave out after a window.
func (s *Search) chooseSuspects() {
	wrong := &s.findings.corruptInWindow
	if s.suspects.len() > 0 {
		s.suspects.addAll(wrong.members)
		if s.suspects.len() <= s.limit {
			return
		}
		s.suspects.clear()
	}
	// A lone flip says little about the columns after it.
	worthAGuess := s.findings.columnsWithErrors > 1 || s.decoder.isCostly()
	if worthAGuess && wrong.len() <= s.limit {
		s.suspects.addAll(wrong.members)
	}
}
