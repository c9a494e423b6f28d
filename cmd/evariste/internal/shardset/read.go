package shardset

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/internal/atomicfile"
)

// ErrLost means that the shards do not give back the original file.
var ErrLost = errors.New("the file cannot be recovered")

// A State is the condition of one shard.
type State string

// The states of a shard.
const (
	Intact  State = "intact"
	Damaged State = "damaged"
	Missing State = "missing"
)

// A Shard is what reading one shard showed.
type Shard struct {
	Index  int    `json:"index"`
	State  State  `json:"state"`
	File   string `json:"file,omitempty"`
	Detail string `json:"detail,omitempty"`
}

// Verify reads every block, recovers the file in memory, and checks its digest.
// It describes the shards even if it fails with ErrLost.
func (d *Dir) Verify(ctx context.Context, progress Progress) ([]Shard, error) {
	return d.read(ctx, io.Discard, &outputs{}, progress)
}

// Decode is Verify that also writes the original file, if it is right, to path.
func (d *Dir) Decode(ctx context.Context, path string, replace bool, progress Progress) ([]Shard, error) {
	if target, err := os.Stat(path); err == nil && slices.ContainsFunc(d.files(), func(f fs.FileInfo) bool { return os.SameFile(f, target) }) {
		return nil, fmt.Errorf("%s is one of the shards", path)
	}
	out, err := atomicfile.Create(path, permissions(d.files()...), replace)
	if err != nil {
		return nil, err
	}
	defer out.Discard()
	shards, err := d.read(ctx, out, &outputs{}, progress)
	if err == nil {
		err = atomicfile.Commit(ctx, out)
	}
	return shards, err
}

// files describes the files of the shards that are there.
func (d *Dir) files() (list []fs.FileInfo) {
	for _, e := range d.shards {
		if e != nil {
			list = append(list, e.info)
		}
	}
	return list
}

// read recovers each stripe, and gives its content to one writer and its blocks
// to the other. What they were given is right only if read returns no error.
func (d *Dir) read(ctx context.Context, content io.Writer, rewritten *outputs, progress Progress) ([]Shard, error) {
	digest := sha256.New()
	r := recovery{dir: d, content: io.MultiWriter(digest, content), rewritten: rewritten, progress: progress, readers: make([]*blockReader, d.Total())}
	for i, e := range d.shards {
		if e != nil {
			r.readers[i] = &blockReader{file: e.reader, block: make([]byte, d.Block+shardfile.ChecksumSize)}
		}
	}
	lost := d.enoughShards()
	if lost == nil {
		lost = r.run(ctx)
		if lost != nil && !errors.Is(lost, ErrLost) {
			return nil, lost
		}
	}
	if err := r.skim(ctx); err != nil {
		return nil, err
	}
	if lost == nil && [sha256.Size]byte(digest.Sum(nil)) != d.Digest {
		lost = fmt.Errorf("%w: what the shards hold does not match its SHA-256", ErrLost)
	}
	bad := make([]int64, d.Total())
	for i, reader := range r.readers {
		if reader == nil {
			continue
		}
		bad[i] = reader.failed
		if lost == nil {
			bad[i] += reader.overruled
		}
	}
	return d.describe(bad), lost
}

func (d *Dir) enoughShards() error {
	if present := len(d.files()); present < d.Data {
		return fmt.Errorf("%w: too few shards: %d usable, %d needed", ErrLost, present, d.Data)
	}
	return nil
}

func (d *Dir) describe(badBlocks []int64) []Shard {
	shards := make([]Shard, d.Total())
	for i, e := range d.shards {
		if e == nil {
			shards[i] = Shard{Index: i, State: Missing}
			continue
		}
		var faults []string
		if e.reader.Flaw != "" {
			faults = append(faults, e.reader.Flaw)
		}
		if badBlocks[i] > 0 {
			faults = append(faults, fmt.Sprintf("%d of %d blocks bad", badBlocks[i], d.Stripes()))
		}
		shards[i] = Shard{Index: i, State: Intact, File: e.name, Detail: strings.Join(faults, ", ")}
		if faults != nil {
			shards[i].State = Damaged
		}
	}
	return shards
}
