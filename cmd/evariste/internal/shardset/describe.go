package shardset

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/evariste/evariste/cmd/evariste/internal/quote"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

// A State is the condition of one shard.
type State string

// The states of a shard.
const (
	Intact     State = "intact"
	Damaged    State = "damaged"
	Missing    State = "missing"
	Unreadable State = "unreadable" // it may be whole, in a file that a permission or a limit keeps closed
)

// A Shard is what reading one shard showed.
type Shard struct {
	Index  int    `json:"index"`
	State  State  `json:"state"`
	File   string `json:"file,omitempty"`
	Detail string `json:"detail,omitempty"`
}

// A LeftOut is a file that is not the file of any shard. Its sound blocks count all the same.
type LeftOut struct {
	File   string `json:"file"`
	Reason string `json:"reason"`
	// Unrelated says that nothing in the file or its name suggests a shard.
	Unrelated bool `json:"-"`
}

// Findings are what a pass over the files showed, even one that did not recover the original.
type Findings struct {
	Shards  []Shard // nil if the pass did not end
	LeftOut []LeftOut
	Lost    []Range  // of a salvaged file: the bytes that may be wrong
	Wrote   []string // the outputs
	Spread  *Spread  // nil if a shard is in no folder, or in several
}

// describe reports on the files after a pass.
func (c *Collection) describe() Findings {
	findings := Findings{LeftOut: []LeftOut{}, Wrote: []string{}, Spread: c.spread()}
	named := map[*file]bool{}
	for index, homes := range c.homes() {
		var files []*file
		for _, h := range homes {
			files = append(files, slices.MinFunc(h.files, byDamage))
		}
		if len(files) == 0 {
			files = c.standIn(index)
		}
		for _, f := range files {
			named[f] = true
		}
		findings.Shards = append(findings.Shards, c.describeShard(index, files))
	}
	for _, f := range c.files {
		if !named[f] {
			why := c.whyLeftOut(f)
			unrelated := !f.hasExtension() && f.folder != nil && f.blocked == nil && f.header == nil && len(f.runs) == 0
			findings.LeftOut = append(findings.LeftOut, LeftOut{f.name, why.Error(), unrelated})
		}
	}
	return findings
}

// byDamage orders the files of one shard, the least damaged first.
func byDamage(a, b *file) int {
	return cmp.Or(cmp.Compare(b.tally.inPlace, a.tally.inPlace), cmp.Compare(min(len(a.flaw), 1), min(len(b.flaw), 1)))
}

// standIn returns the file, if any, to name for a shard that has none of its own.
func (c *Collection) standIn(index int) []*file {
	if f := c.blockedFile(index); f != nil && f.base() == fileName(index) {
		return []*file{f}
	}
	for _, f := range c.members() {
		holds := slices.ContainsFunc(f.runs, func(r shardfile.Run) bool { return r.Index == index })
		if holds && f.index == noShard {
			return []*file{f}
		}
	}
	return nil
}

// blockedFile returns a file or a folder that cannot be read, and may hold a shard.
func (c *Collection) blockedFile(index int) *file {
	var possible *file
	for _, f := range c.files {
		switch {
		case f.blocked == nil:
		case f.base() == fileName(index):
			return f
		case f.folder == nil: // it is a folder
			possible = f
		case f.size == c.FileSize() && !isFileName(f.base()): // it may be a shard that was renamed
			possible = f
		}
	}
	return possible
}

// describeShard describes a shard by the best file of each of its homes.
func (c *Collection) describeShard(index int, files []*file) Shard {
	if len(files) == 0 {
		if f := c.blockedFile(index); f != nil {
			return Shard{Index: index, State: Unreadable, File: f.name, Detail: f.blocked.Error()}
		}
		return Shard{Index: index, State: Missing}
	}
	shard := Shard{Index: index, State: Intact, File: files[0].name}
	for _, f := range files {
		faults := c.faultsOf(f)
		switch {
		case faults == "":
		case shard.State != Intact:
			shard.Detail += fmt.Sprintf("; also %s: %s", quote.Name(f.name), faults)
		case f.blocked != nil:
			shard = Shard{Index: index, State: Unreadable, File: f.name, Detail: faults}
		default:
			shard = Shard{Index: index, State: Damaged, File: f.name, Detail: faults}
		}
	}
	return shard
}

func (c *Collection) faultsOf(f *file) string {
	if f.blocked != nil {
		return f.blocked.Error()
	}
	if f.index == noShard {
		return f.flaw
	}
	var faults []string
	if f.flaw != "" {
		faults = append(faults, f.flaw)
	}
	if bad := c.Stripes() - f.tally.right; bad > 0 {
		faults = append(faults, fmt.Sprintf("%d of %d blocks bad", bad, c.Stripes()))
	}
	if moved := f.tally.right - f.tally.inPlace; moved > 0 {
		faults = append(faults, fmt.Sprintf("%d blocks out of place", moved))
	}
	if f.badSector != nil && faults != nil {
		faults = append(faults, f.badSector.Error())
	}
	return strings.Join(faults, ", ")
}

func (c *Collection) whyLeftOut(f *file) error {
	switch {
	case !f.readable():
		return cmp.Or(f.unfit, f.blocked)
	case f.sameAs != nil:
		return fmt.Errorf("duplicate of shard %d", f.runs[0].Index)
	case f.index != noShard:
		return fmt.Errorf("duplicate of shard %d", f.index)
	case f.header != nil && !c.hasHeader(f):
		return fmt.Errorf("foreign: a shard of set %v", f.header.ID)
	case len(f.runs) > 0:
		return fmt.Errorf("duplicate of shard %d, %s", f.runs[0].Index, f.flaw)
	default:
		return cmp.Or(f.badSector, f.noHeader, errors.New("nothing of it can be read"))
	}
}

// blockedError names the first file that cannot be read, or is nil if all can.
func (c *Collection) blockedError() error {
	blocked := slices.DeleteFunc(slices.Clone(c.files), func(f *file) bool { return f.blocked == nil })
	switch len(blocked) {
	case 0:
		return nil
	case 1:
		return fmt.Errorf("%s: %w", quote.Name(blocked[0].path), blocked[0].blocked)
	default:
		return fmt.Errorf("%s: %w (and %d more cannot be read)", quote.Name(blocked[0].path), blocked[0].blocked, len(blocked)-1)
	}
}

// unread names the first shard that is Unreadable, or else the first path that is not there or cannot be read.
func (c *Collection) unread(findings Findings) error {
	for _, s := range findings.Shards {
		if s.State == Unreadable {
			return fmt.Errorf("shard %d cannot be checked: %s: %s", s.Index, quote.Name(s.File), s.Detail)
		}
	}
	for _, f := range c.files {
		if f.named && f.blocked != nil {
			return fmt.Errorf("%s: %w", quote.Name(f.path), f.blocked)
		}
	}
	return errors.Join(c.absentPaths()...)
}

// absentPaths returns an error for each path of the query that is not there, even now.
func (c *Collection) absentPaths() (errs []error) {
	for _, f := range c.files {
		if !f.named || f.unfit == nil {
			continue
		}
		if _, err := os.Stat(f.path); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", quote.Name(f.path), f.unfit))
		}
	}
	return errs
}
