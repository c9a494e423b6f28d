package shardset

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/evariste/evariste/cmd/evariste/internal/access"
	"github.com/evariste/evariste/cmd/evariste/internal/detail"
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

// Encoded is the result of an Encoding.
type Encoded struct {
	shardfile.Set
	Label    shardfile.Label
	Spread   *Spread
	Replaced []string // a description of each set or other file that was in the way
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
	result = Encoded{Label: in.label, Replaced: target.inTheWay(job.Set.Total())}
	if len(result.Replaced) > 0 && !job.Replace {
		return result, detail.With(occupiedError{}, result.Replaced)
	}

	shares := make([]Share, len(target.folders))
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
		shares[turn] = Share{target.folders[turn].path, append(shares[turn].Shards, i)}
	}
	result.Spread = newSpread(shares, job.Set.Parity)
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
