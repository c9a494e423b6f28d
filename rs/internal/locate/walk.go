package locate

// A decoder finds the errors in each column by itself, from its syndromes.
type decoder interface {
	// unit returns the fewest bytes of each shard that it can decode alone.
	unit() int
	// isCostly reports whether a window costs far more than leaving its wrong shards out for a while would.
	isCostly() bool
	// decode notes up to limit errors in each column from lo to hi. It returns
	// hi, or else the start of the first unit that has more. The limit is not 0.
	decode(shards *shardList, lo, hi, limit int, found *findings) (int, error)
}

// walk notes the repairs for the columns from the first mismatch on. It returns the shards' size,
// or else the first column that cannot be decoded.
//
// The engine compares a stretch of columns, with some shards left out as suspects. Where the
// others agree, the codeword that they give differs from the column in the suspects only. There
// are never more suspects than errors are allowed, so it is the very codeword that the
// decoder would find, and the repair is to rewrite the suspects from the others.
//
// Where they disagree, a window of columns is decoded, and the shards that are wrong there
// become the next suspects. So a shard that is wrong all along costs about one comparison.
func (s *Search) walk(firstMismatch int) (int, error) {
	// There is one reach for stretches with suspects, and one for those without.
	const withSuspects, without = 0, 1
	reach := [2]int{withSuspects: minReach, without: minReach}
	size, pos, window := s.shards.size, 0, 0
	if firstMismatch == NotCompared {
		reach[without] = maxReach // nothing is known to be wrong yet
	} else {
		pos = firstMismatch
	}
	for pos < size {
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
		if run >= shortRun {
			window = 0
		}
		if pos == end {
			reach[kind] = min(reach[kind]*growth, maxReach)
			s.suspects.clear() // their damage may have ended
			continue
		}

		reach[kind] = minReach
		window = min(max(window*growth, minWindow), maxWindow)
		end = pos + min(roundUp(window, s.decoder.unit()), size-pos)
		pos, err = s.decodeWindow(pos, end)
		if err != nil || pos < end {
			return pos, err
		}
		s.chooseSuspects()
	}
	return size, nil
}

const (
	// The engine's reach, the length of a stretch, grows while it succeeds. That bounds the work
	// that threads waste past a mismatch, and how far a suspect is rewritten past its damage.
	minReach, maxReach = 64 << 10, 1 << 28
	// The decoder's window grows while the engine gets less far than shortRun. So where
	// the damage is dense, the cost of starting the engine again is shared by many columns.
	minWindow, maxWindow = 2, 1024
	shortRun             = 64
	growth               = 4
)

// roundUp rounds n up to a multiple of unit, which is a power of two.
func roundUp(n, unit int) int { return (n + unit - 1) &^ (unit - 1) }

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

// decodeWindow returns what the decoder does.
func (s *Search) decodeWindow(lo, hi int) (int, error) {
	if s.limit == 0 { // the engine has found column lo wrong, and no error is allowed
		return lo, nil
	}
	s.findings.startWindow()
	return s.decoder.decode(&s.shards, lo, hi, s.limit, &s.findings)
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
