package shardset

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/evariste/evariste/cmd/evariste/internal/detail"
	"github.com/evariste/evariste/cmd/evariste/internal/quote"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

// ErrAmbiguous means that the files hold several sets, and none stands out.
var ErrAmbiguous = errors.New("shards of more than one file")

// A candidate is a set of which some headers were found.
type candidate struct {
	shardfile.Set
	indexes map[int]bool
	files   []*file // that start or end with one of them
}

// candidates returns the sets that the query allows, those with the most shards first.
func (c *Collection) candidates() []*candidate {
	sets := map[shardfile.Set]*candidate{}
	add := func(h shardfile.Header) *candidate {
		if sets[h.Set] == nil {
			sets[h.Set] = &candidate{Set: h.Set, indexes: map[int]bool{}}
		}
		sets[h.Set].indexes[h.Index] = true
		return sets[h.Set]
	}
	for _, f := range c.files {
		if f.header != nil {
			s := add(*f.header)
			s.files = append(s.files, f)
		}
		for _, h := range f.innerHeaders {
			add(h)
		}
	}
	maps.DeleteFunc(sets, func(s shardfile.Set, _ *candidate) bool {
		return !strings.HasPrefix(s.ID.String(), strings.ToLower(c.query.Set))
	})
	return slices.SortedFunc(maps.Values(sets), func(a, b *candidate) int {
		return cmp.Or(len(b.indexes)-len(a.indexes), slices.Compare(a.ID[:], b.ID[:]))
	})
}

// choose returns the set with the most shards. It does not guess when another has
// as many, or could be decoded too.
func (c *Collection) choose() (shardfile.Set, error) {
	sets := c.candidates()
	if len(sets) == 0 {
		return shardfile.Set{}, c.nothingUsable()
	}
	rival := func(s *candidate) bool { return len(s.indexes) >= min(s.Data, len(sets[0].indexes)) }
	if !slices.ContainsFunc(sets[1:], rival) {
		return sets[0].Set, nil
	}
	return shardfile.Set{}, detail.With(fmt.Errorf("%s %w", c.holds(), ErrAmbiguous), describeSets(sets))
}

// holds starts a sentence about the paths of the query.
func (c *Collection) holds() string {
	if len(c.query.Paths) == 1 {
		return quote.Name(c.query.Paths[0]) + " holds"
	}
	return fmt.Sprintf("the %d paths hold", len(c.query.Paths))
}

func describeSets(sets []*candidate) (lines []string) {
	for _, s := range sets {
		lines = append(lines, fmt.Sprintf("set %v: %d of %d+%d shards, of %s", s.ID, len(s.indexes), s.Data, s.Parity, s.original()))
	}
	return lines
}

// original describes the file that a set holds.
func (s *candidate) original() string {
	for _, f := range s.files {
		label := s.ReadLabel(f, f.whole(f.header.Index))
		f.close()
		if label.Name != "" {
			return fmt.Sprintf("%s (%d bytes)", quote.Name(label.Name), s.Length)
		}
	}
	return fmt.Sprintf("a file of %d bytes", s.Length)
}

func (c *Collection) nothingUsable() error {
	if len(c.files) == 1 && c.files[0].folder == nil && !c.files[0].readable() {
		return fmt.Errorf("%s: %w", quote.Name(c.files[0].path), c.whyLeftOut(c.files[0]))
	}
	var lines []string
	for _, f := range c.files {
		lines = append(lines, fmt.Sprintf("%s: %v", quote.Name(f.name), c.whyLeftOut(f)))
	}
	err := fmt.Errorf("%s no usable shard file", c.holds())
	if c.query.Set != "" {
		err = fmt.Errorf("%w of set %s", err, c.query.Set)
	}
	if blocked := c.blockedError(); blocked != nil {
		return fmt.Errorf("no shard file was found in what could be read: %w", blocked)
	}
	return detail.With(err, lines)
}
