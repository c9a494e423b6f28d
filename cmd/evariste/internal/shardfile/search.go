package shardfile

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"
)

// A Place says how a stretch of a file lines up with a shard.
type Place struct {
	Index int
	Shift int64 // what to add to an offset in the shard to get the offset in the file
}

// A Run is a stretch of a file that seems to hold part of a shard. It reaches up to whatever
// shows another place, so the runs on both sides of an insertion cover the block that it hit.
// Only the checksums say which of its blocks are sound.
type Run struct {
	Place
	Span
	Anchors int // how many headers, tags or sound blocks speak for it
}

// Reach returns the stripes from first up to end, of whose frames a run holds a byte or more.
func (s *Set) Reach(r Run) (first, end int64) {
	from := max(r.From-r.Shift, s.Offset(0))
	to := min(r.To-r.Shift, s.Offset(s.Stripes()))
	if from >= to {
		return 0, 0
	}
	frame := int64(s.FrameSize())
	return (from - s.Offset(0)) / frame, ceilDiv(to-s.Offset(0), frame)
}

// An anchor is some bytes of a file that show where they belong.
type anchor struct {
	Place
	Span
}

// A Searcher finds the parts of one set's shards in files.
type Searcher struct {
	set     *Set
	rolling *rollingSearch // for format 1, which has no tags
}

// NewSearcher returns a searcher for a set.
func NewSearcher(set *Set) *Searcher {
	s := &Searcher{set: set}
	if set.Version == 1 && set.Length > 0 {
		s.rolling = newRollingSearch(set)
	}
	return s
}

// Search returns the runs of a file, in the order of their starts. It reads the file
// once, and takes time in proportion to its size, whatever it holds.
func (s *Searcher) Search(ctx context.Context, file Source) ([]Run, error) {
	runs := runList{size: file.Size()}
	overlap, find := HeaderSize, s.findTags
	if s.rolling != nil {
		overlap, find = max(HeaderSize, 2*s.set.FrameSize()), s.rolling.newFile()
	}
	for w := range windows(ctx, file, overlap) {
		anchors := append(find(w), s.findHeaders(w, file.Size())...)
		slices.SortStableFunc(anchors, func(a, b anchor) int { return cmp.Compare(a.From, b.From) })
		for _, a := range anchors {
			runs.add(a)
		}
	}
	return runs.list, context.Cause(ctx)
}

// findTags returns an anchor for each tag. A tag also places a block that is damaged.
func (s *Searcher) findTags(w window) (anchors []anchor) {
	for at, tag := range w.records(s.set.ID[:markSize], tagCheckAt) {
		index := int(binary.LittleEndian.Uint16(tag[tagIndexAt:]))
		stripe := int64(binary.LittleEndian.Uint64(tag[tagIndexAt:]) >> 16)
		if index < s.set.Total() && stripe < s.set.Stripes() {
			proper := s.set.Offset(stripe+1) - tagSize
			anchors = append(anchors, anchor{Place{index, at - proper}, Span{at, at + tagSize}})
		}
	}
	return anchors
}

// findHeaders returns anchors for the set's headers. One that is neither first nor
// last in the file could be either end of its shard, and gives an anchor for each.
func (s *Searcher) findHeaders(w window, size int64) (anchors []anchor) {
	last := size - HeaderSize
	add := func(at int64, h Header) {
		span := Span{at, at + HeaderSize}
		if h.Set == *s.set && at > 0 {
			anchors = append(anchors, anchor{Place{h.Index, span.To - h.FileSize()}, span})
		}
		if h.Set == *s.set && (at < last || at == 0) {
			anchors = append(anchors, anchor{Place{h.Index, at}, span})
		}
	}
	for at, h := range w.headers() {
		if at != 0 && at != last {
			add(at, h)
		}
	}
	for _, at := range slices.Compact([]int64{0, last}) { // these two are worth mending
		b := w.bytes(at, HeaderSize)
		if b == nil || at >= w.To {
			continue
		}
		if h, err := parseHeader([HeaderSize]byte(b)); err == nil {
			add(at, h)
		}
	}
	return anchors
}

// A runList gathers the anchors of a file, in order, into runs.
type runList struct {
	size     int64
	list     []Run
	current  int   // the run of the last anchor
	previous int   // the run that was current before it
	anchored int64 // where the last anchor ends
}

func (l *runList) add(a anchor) {
	switch {
	case len(l.list) == 0:
		l.list = append(l.list, Run{Place: a.Place})
	case l.list[l.current].Place == a.Place:
	case l.list[l.previous].Place == a.Place && l.list[l.current].Anchors == 1:
		// A lone anchor, such as a tag with a flipped bit, does not cut the run around it in two.
		l.list[l.current].To = max(a.From, l.anchored)
		l.current = l.previous
	default:
		l.list[l.current].To = max(a.From, l.anchored)
		l.list = append(l.list, Run{Place: a.Place, Span: Span{From: min(a.From, l.anchored)}})
		l.previous = l.current
		l.current = len(l.list) - 1
	}
	l.list[l.current].Anchors++
	l.list[l.current].To = l.size
	l.anchored = min(a.To, l.size) // a header or a tag may lack its end
}
