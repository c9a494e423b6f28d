package shardset

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/evariste/evariste/cmd/evariste/internal/interrupt"
	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
	"github.com/evariste/evariste/rs"
)

// Progress is told of each further stretch of the original file that is done.
type Progress func(bytes int)

// Encode writes in as one file per shard of code in the directory path, which it
// creates if need be. The files are no more public than in is.
//
// It fails with fs.ErrExist if the directory holds shard files already, unless
// replace is set: then they are removed once the new ones are in place.
func Encode(ctx context.Context, in *os.File, path string, code *rs.Code, replace bool, progress Progress) (shardfile.Set, error) {
	set := shardfile.NewSet(code)
	source, err := in.Stat()
	if err != nil {
		return set, err
	}
	if source.IsDir() {
		return set, fmt.Errorf("%s is a directory", in.Name())
	}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return set, err
	}
	path, err = filepath.EvalSymlinks(path)
	if err != nil {
		return set, err
	}
	if err := checkTarget(path, source, replace); err != nil {
		return set, err
	}

	var out outputs
	defer out.discard()
	for i := range set.Total() {
		if err := out.add(i, filepath.Join(path, fileName(i)), permissions(source), replace); err != nil {
			return set, err
		}
	}
	if err := encodeStripes(ctx, &set, in, &out, progress); err != nil {
		return set, err
	}
	if err := interrupt.AfterInput(ctx, in); err != nil {
		return set, err
	}
	if err := out.commit(ctx, set); err != nil || !replace {
		return set, err
	}
	return set, removeOtherSets(path, set.ID)
}

// checkTarget refuses a directory in which encoding would destroy something.
func checkTarget(path string, source fs.FileInfo, replace bool) error {
	d, err := scan(path)
	if err != nil {
		return err
	}
	defer d.Close()
	for _, e := range d.entries {
		name, isShard := filepath.Join(path, e.name), e.reader != nil
		if os.SameFile(e.info, source) && (isShard || filepath.Ext(name) == extension) {
			return fmt.Errorf("%s is the input, and could be replaced: choose another directory", name)
		}
		if isShard && !replace {
			return fmt.Errorf("%s: a shard %w", name, fs.ErrExist)
		}
	}
	return nil
}

func removeOtherSets(path string, keep shardfile.ID) error {
	d, err := scan(path)
	if err != nil {
		return err
	}
	d.Close()
	for _, e := range d.entries {
		if e.reader != nil && e.reader.Header.ID != keep {
			err = errors.Join(err, os.Remove(filepath.Join(path, e.name)))
		}
	}
	return err
}
