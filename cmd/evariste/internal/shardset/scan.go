// Package shardset keeps a file as a directory of shard files: it encodes,
// verifies, repairs and decodes, a stripe at a time.
package shardset

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

// ErrAmbiguous means that a directory holds several sets, and none stands out.
var ErrAmbiguous = errors.New("shards of more than one file")

// An entry is one name in a directory.
type entry struct {
	name   string
	info   fs.FileInfo
	file   *os.File
	reader *shardfile.Reader // nil unless it has a header
	unfit  error             // why it is left out, if it is
}

// A Dir is the set of shards in a directory, open for reading.
type Dir struct {
	shardfile.Set
	path    string
	entries []*entry
	shards  []*entry // by index; nil if missing
}

// scan opens every entry of a directory.
func scan(path string) (*Dir, error) {
	path, err := filepath.EvalSymlinks(path) // so that joining names to it is safe
	if err != nil {
		return nil, err
	}
	names, err := os.ReadDir(path)
	if err != nil {
		return nil, err
	}
	d := &Dir{path: path}
	for _, name := range names {
		e := &entry{name: name.Name()}
		e.unfit = e.open(filepath.Join(path, e.name))
		if e.unfit != nil {
			e.close()
		}
		if pathErr, ok := errors.AsType[*fs.PathError](e.unfit); ok {
			e.unfit = pathErr.Err
		}
		d.entries = append(d.entries, e)
	}
	return d, nil
}

func (e *entry) open(path string) (err error) {
	e.info, err = os.Stat(path)
	if err != nil {
		return err
	}
	if !e.info.Mode().IsRegular() { // opening a pipe would block
		return errors.New("not a regular file")
	}
	e.file, err = os.Open(path)
	if err != nil {
		return err
	}
	e.reader, err = shardfile.Open(e.file, e.info.Size())
	return err
}

func (e *entry) close() {
	if e.file != nil {
		_ = e.file.Close() // it was only read
		e.file = nil
	}
}

// Close closes the shard files.
func (d *Dir) Close() {
	for _, e := range d.entries {
		e.close()
	}
}

// Open finds the set in a directory, whatever its files are called. If id is not
// empty, only sets whose ID starts with it count.
func Open(path, id string) (*Dir, error) {
	d, err := scan(path)
	if err != nil {
		return nil, err
	}
	d.Set, err = d.choose(strings.ToLower(id))
	if err != nil {
		d.Close()
		return nil, err
	}
	d.shards = make([]*entry, d.Total())
	for _, e := range d.entries {
		switch {
		case e.reader != nil && e.reader.Header.Set != d.Set:
			e.unfit = fmt.Errorf("foreign: a shard of set %v", e.reader.Header.ID)
		case e.unfit == nil:
			d.admit(e)
		}
	}
	return d, nil
}

// choose returns the set with the most shards. It does not guess when another has
// as many, or could be decoded too.
func (d *Dir) choose(id string) (shardfile.Set, error) {
	indexes := map[shardfile.Set]map[int]bool{}
	for _, e := range d.entries {
		if e.unfit == nil && strings.HasPrefix(e.reader.Header.ID.String(), id) {
			if indexes[e.reader.Header.Set] == nil {
				indexes[e.reader.Header.Set] = map[int]bool{}
			}
			indexes[e.reader.Header.Set][e.reader.Header.Index] = true
		}
	}
	if len(indexes) == 0 {
		return shardfile.Set{}, d.nothingUsable(id)
	}
	sets := slices.SortedFunc(maps.Keys(indexes), func(a, b shardfile.Set) int {
		return cmp.Or(len(indexes[b])-len(indexes[a]), slices.Compare(a.ID[:], b.ID[:]))
	})
	rival := func(s shardfile.Set) bool { return len(indexes[s]) >= min(s.Data, len(indexes[sets[0]])) }
	if !slices.ContainsFunc(sets[1:], rival) {
		return sets[0], nil
	}
	var list strings.Builder
	for _, s := range sets {
		fmt.Fprintf(&list, "\n  set %v: %d of %d+%d shards, of a file of %d bytes", s.ID, len(indexes[s]), s.Data, s.Parity, s.Length)
	}
	return shardfile.Set{}, fmt.Errorf("%s holds %w:%s", d.path, ErrAmbiguous, &list)
}

func (d *Dir) nothingUsable(id string) error {
	const maxListed = 20
	var list strings.Builder
	if id != "" {
		list.WriteString(" of set " + id)
	}
	leftOut := d.LeftOut()
	for _, l := range leftOut[:min(len(leftOut), maxListed)] {
		fmt.Fprintf(&list, "\n  %s: %s", l.File, l.Reason)
	}
	return fmt.Errorf("%s holds no usable shard file%s", d.path, &list)
}

// admit gives e its place. Of two files with one index, it keeps the less
// damaged, and then the one with the usual name.
func (d *Dir) admit(e *entry) {
	held := &d.shards[e.reader.Header.Index]
	if *held == nil {
		*held = e
		return
	}
	if worse := d.damage(e) - d.damage(*held); worse < 0 || worse == 0 && e.name == fileName(e.reader.Header.Index) {
		e, *held = *held, e
	}
	e.unfit = fmt.Errorf("duplicate of shard %d", e.reader.Header.Index)
}

// damage scores a shard file: 0 if it is sound, and a bad block outweighs a flaw.
func (d *Dir) damage(e *entry) (score int64) {
	if e.reader.Flaw != "" {
		score++
	}
	block := make([]byte, d.Block+shardfile.ChecksumSize)
	for n := range d.Stripes() {
		if _, size := d.Stripe(n); e.reader.ReadBlock(n, block[:size]) != nil {
			score += 2
		}
	}
	return score
}

// A LeftOut is a file that takes no part.
type LeftOut struct {
	File   string `json:"file"`
	Reason string `json:"reason"`
}

// LeftOut lists the files that are truncated, foreign, duplicates or not shards.
func (d *Dir) LeftOut() []LeftOut {
	list := []LeftOut{}
	for _, e := range d.entries {
		if e.unfit != nil {
			list = append(list, LeftOut{e.name, e.unfit.Error()})
		}
	}
	return list
}

const extension = ".shard"

func fileName(index int) string { return fmt.Sprintf("%03d%s", index, extension) }
