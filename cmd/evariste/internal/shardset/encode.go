package shardset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/evariste/evariste/cmd/evariste/internal/access"
	"github.com/evariste/evariste/cmd/evariste/internal/interrupt"
	"github.com/evariste/evariste/cmd/evariste/internal/outfile"
	"github.com/evariste/evariste/cmd/evariste/internal/quote"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/cmd/evariste/internal/steady"
)

// An Encoding says what to encode, and where to.
type Encoding struct {
	Set    shardfile.Set // with no content yet
	File   *os.File
	Reader io.Reader // of File
	Name   string    // to store; empty if the input has none
	// Folders get the shards in turn, and are made if need be.
	Folders []string
	// Replace allows shard files in the folders. They are removed once the new ones are in place.
	Replace bool
}

// A Share is the shards that one folder got.
type Share struct {
	Folder string `json:"folder"`
	Shards []int  `json:"shards"`
}

// Encoded is the result of an Encoding.
type Encoded struct {
	shardfile.Set
	Label    shardfile.Label
	Shares   []Share  // the largest first
	Replaced []string // a description of each set that the folders held
}

// SpareFolders returns how many of the folders may be lost, whichever they are.
func (e *Encoded) SpareFolders() (folders int) {
	lost := 0
	for _, share := range e.Shares {
		lost += len(share.Shards)
		if lost <= e.Parity {
			folders++
		}
	}
	return folders
}

// Encode writes one file for each shard. They are no more public than the input, and appear only if
// that did not change while it was read. Without Replace, it fails with fs.ErrExist if a folder holds shard files.
func Encode(ctx context.Context, job Encoding, progress Progress) (result Encoded, err error) {
	in, err := examine(job)
	if err != nil {
		return result, err
	}
	target, err := openTarget(ctx, job, in.info)
	if err != nil {
		return result, err
	}
	result = Encoded{Label: in.label, Replaced: describeSets(target.candidates())}
	if len(result.Replaced) > 0 && !job.Replace {
		err := fmt.Errorf("%s shards of a set that %w, and --force would delete all of these", target.holds(), errSetExists)
		return result, withDetails(err, result.Replaced)
	}

	e := encoder{set: job.Set, in: job.Reader, progress: progress}
	defer e.discard()
	options := outfile.Options{Replace: job.Replace, Sources: []access.Audience{in.audience}}
	for i := range job.Set.Total() {
		turn := i % len(target.folders)
		w, err := newShardWriter(ctx, target.folders[turn].join(fileName(i)), options, target.descriptors)
		if err != nil {
			return result, err
		}
		e.writers = append(e.writers, w)
		if i == turn {
			result.Shares = append(result.Shares, Share{Folder: target.folders[turn].path})
		}
		result.Shares[turn].Shards = append(result.Shares[turn].Shards, i)
	}
	if err := e.writeFrames(ctx); err != nil {
		return result, err
	}
	if err := interrupt.AfterInput(ctx, job.File); err != nil {
		return result, err
	}
	if err := in.watcher.Check(ctx, e.set.Length, e.set.Digest); err != nil {
		return result, err
	}
	result.Set = e.set
	if err := e.commit(ctx, in.label); err != nil || !job.Replace {
		return result, err
	}
	return result, target.removeOtherSets(context.WithoutCancel(ctx), e.set.ID)
}

// errSetExists is fs.ErrExist in other words.
var errSetExists = existsError{}

type existsError struct{}

func (existsError) Error() string { return "already exists" }
func (existsError) Unwrap() error { return fs.ErrExist }

// An input is what is known of the original before it is read.
type input struct {
	watcher  *steady.Watcher
	info     fs.FileInfo
	audience access.Audience
	label    shardfile.Label
}

func examine(job Encoding) (in input, err error) {
	in.watcher, err = steady.Watch(job.File)
	if err != nil {
		return in, err
	}
	in.info, err = job.File.Stat()
	if err != nil {
		return in, err
	}
	if in.info.IsDir() {
		return in, fmt.Errorf("%s is a directory", quote.Name(job.File.Name()))
	}
	in.audience, err = access.OfFile(job.File)
	if in.info.Mode().IsRegular() {
		in.label = shardfile.Label{Name: job.Name, ModTime: in.info.ModTime(), Mode: in.audience.Mode()}
	}
	return in, err
}

// openTarget makes and lists the folders. It refuses those in which encoding could destroy the input.
func openTarget(ctx context.Context, job Encoding, source fs.FileInfo) (*Collection, error) {
	for _, path := range job.Folders {
		if err := os.MkdirAll(path, 0o777); err != nil {
			return nil, err
		}
	}
	c := &Collection{query: Query{Paths: job.Folders}, descriptors: newDescriptors()}
	if err := c.list(ctx); err != nil {
		return nil, err
	}
	if len(c.folders) < len(job.Folders) {
		return nil, errors.New("two of the folders are the same one")
	}
	if slices.ContainsFunc(c.folders, func(d *folder) bool { return d.blocked }) {
		return nil, c.blockedError()
	}
	for _, f := range c.files {
		if f.header == nil && !f.hasExtension() {
			continue
		}
		info, err := os.Stat(f.path)
		if err == nil && os.SameFile(info, source) {
			return nil, fmt.Errorf("%s is the input, and could be replaced: choose another directory", quote.Name(f.path))
		}
	}
	return c, nil
}

func (c *Collection) removeOtherSets(ctx context.Context, keep shardfile.ID) error {
	err := c.list(ctx)
	for _, f := range c.files {
		if f.header != nil && f.header.ID != keep {
			err = errors.Join(err, os.Remove(f.path))
		}
	}
	return err
}
