package shardset

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/evariste/evariste/cmd/evariste/internal/quote"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

// openTarget makes and lists the folders. It refuses those in which encoding could destroy the input.
func openTarget(ctx context.Context, job Encoding, source fs.FileInfo) (*Collection, error) {
	for _, path := range job.Folders {
		if err := os.MkdirAll(path, 0o777); err != nil {
			return nil, err
		}
	}
	c := &Collection{query: Query{Paths: job.Folders}, descriptors: newDescriptors()}
	if err := c.list(ctx, c.addTarget); err != nil {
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

// addTarget adds a folder of an encoding. Unlike addPath, it does not guess at what a wildcard meant.
func (c *Collection) addTarget(path string) error {
	info, err := os.Stat(path)
	if err == nil {
		c.addFolder(path, info)
	}
	return err
}

func (c *Collection) removeOtherSets(ctx context.Context, keep shardfile.ID) error {
	err := c.list(ctx, c.addTarget)
	for _, f := range c.files {
		if f.isShardFile() && f.header.ID != keep {
			err = errors.Join(err, os.Remove(f.path))
		}
	}
	return err
}

// isShardFile reports whether a file is a shard of some set and nothing more. An archive with a shard at one end is not.
func (f *file) isShardFile() bool {
	return f.header != nil && (isFileName(f.base()) || f.size <= f.header.FileSize())
}

// inTheWay describes all that encoding so many shards would delete or replace.
func (c *Collection) inTheWay(shards int) []string {
	var others []string
	for index := range shards {
		d := c.folders[index%len(c.folders)]
		at := slices.IndexFunc(c.files, func(f *file) bool { return f.path == d.join(fileName(index)) })
		if at >= 0 && c.files[at].unfit == nil && !c.files[at].isShardFile() {
			others = append(others, fmt.Sprintf("%s: %v", quote.Name(c.files[at].path), c.whyLeftOut(c.files[at])))
		}
	}
	shardFiles := Collection{files: slices.DeleteFunc(slices.Clone(c.files), func(f *file) bool { return !f.isShardFile() })}
	return append(describeSets(shardFiles.candidates()), others...)
}

// An occupiedError is fs.ErrExist for the folders of an encoding.
type occupiedError struct{}

func (occupiedError) Error() string {
	return "a shard file already exists, and --force would delete all that follows"
}

func (occupiedError) Unwrap() error { return fs.ErrExist }
