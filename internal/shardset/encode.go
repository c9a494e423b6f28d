package shardset

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/evariste/evariste/internal/interrupt"
	"github.com/evariste/evariste/internal/shardfile"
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
	if path, err = filepath.EvalSymlinks(path); err != nil {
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
	if err := encodeStripes(ctx, &set, code, in, &out, progress); err != nil {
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
		if e.reader != nil && e.reader.ID != keep {
			err = errors.Join(err, os.Remove(filepath.Join(path, e.name)))
		}
	}
	return err
}

// encodeStripes writes the blocks, and fills in the set's length and digest.
func encodeStripes(ctx context.Context, set *shardfile.Set, code *rs.Code, in io.Reader, out *outputs, progress Progress) error {
	blocks, err := allocBlocks(*set)
	if err != nil {
		return err
	}
	content, digest := make([]byte, set.StripeBytes()), sha256.New()
	for stripe, more := int64(0), true; more; stripe++ {
		n, err := io.ReadFull(in, content)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if more = err == nil; errors.Is(err, io.EOF) {
			break
		} else if !more && !errors.Is(err, io.ErrUnexpectedEOF) {
			return err
		}
		digest.Write(content[:n])
		set.Length += int64(n)

		_, size := set.Stripe(stripe)
		clear(content[n:])
		for i := range blocks {
			if blocks[i] = blocks[i][:size]; i < set.Data {
				copy(blocks[i], content[i*size:])
			}
		}
		if err := code.Encode(blocks); err != nil {
			return err
		}
		if err := out.write(*set, stripe, blocks); err != nil {
			return err
		}
		progress(n)
	}
	digest.Sum(set.Digest[:0])
	return nil
}

// allocBlocks returns a stripe's buffers, each with capacity for its checksum.
func allocBlocks(set shardfile.Set) ([][]byte, error) {
	return rs.Alloc(set.Total(), set.Block+shardfile.ChecksumSize)
}
