package shardset

import (
	"cmp"
	"context"
	"fmt"
	"os"

	"github.com/evariste/evariste/cmd/evariste/internal/outfile"
	"github.com/evariste/evariste/cmd/evariste/internal/quote"
)

// Verify reads every block, recovers the original in passing, and checks its digest.
// It fails if a shard or a path could not be read, and not for damage that can be repaired.
func (c *Collection) Verify(ctx context.Context, progress Progress) (Findings, error) {
	p := pass{Collection: c, progress: progress}
	findings, err := p.run(ctx, func(*batch) error { return nil })
	return findings, cmp.Or(err, c.unread(findings))
}

// A Target says where to write the original, and how.
type Target struct {
	Path    string // of a file, a pipe or a device, or "-"
	Replace bool
	// Salvage writes the file even if parts of it are lost. The error remains.
	Salvage bool
}

// Decode is Verify that also writes the original. A file appears only if it is right. A stream gets
// only what is checked, and so ends before the first stripe that is lost.
func (c *Collection) Decode(ctx context.Context, t Target, progress Progress) (Findings, error) {
	out, err := c.createOriginal(ctx, t)
	if err != nil {
		return Findings{}, err
	}
	defer out.Discard()
	w := contentWriter{c: c, out: out, onlyChecked: out.IsStream() && !t.Salvage}
	p := pass{Collection: c, salvage: t.Salvage, progress: progress}
	findings, err := p.run(ctx, w.write)
	if err == nil && w.written < c.Length {
		// The digest has confirmed the guesses that the stream had to wait for.
		w.onlyChecked = false
		p = pass{Collection: c, progress: func(int) {}}
		findings, err = p.run(ctx, w.write)
	}

	switch {
	case err == nil:
		if err := outfile.Commit(ctx, out); err != nil {
			return findings, err
		}
	case isVerdict(err) && t.Salvage:
		out.DropModTime() // with the original's time, it could pass for the original
		if err := outfile.Commit(ctx, out); err != nil {
			return findings, err
		}
	case isVerdict(err) && out.IsStream():
		return findings, fmt.Errorf("%w; the output ends after %d of %d bytes", err, w.written, c.Length)
	default:
		return findings, err
	}
	findings.Wrote = append(findings.Wrote, t.Path)
	return findings, err
}

func (c *Collection) createOriginal(ctx context.Context, t Target) (*outfile.File, error) {
	if c.isMember(t.Path) {
		return nil, fmt.Errorf("%s is one of the shards", quote.Name(t.Path))
	}
	sources, err := audiences(c.members())
	if err != nil {
		return nil, err
	}
	options := outfile.Options{Replace: t.Replace, Sources: sources, ModTime: c.Label.ModTime, Stream: true}
	if !c.Label.ModTime.IsZero() {
		options.Mode = &c.Label.Mode
	}
	return outfile.Create(ctx, t.Path, options)
}

// isMember reports whether an output would land in a file that holds part of the set.
func (c *Collection) isMember(path string) bool {
	target, err := os.Stat(path)
	if path == "-" {
		target, err = os.Stdout.Stat()
	}
	if err != nil {
		return false
	}
	for _, f := range c.members() {
		info, err := os.Stat(f.path)
		if err == nil && f.spool == nil && os.SameFile(info, target) {
			return true
		}
	}
	return false
}

// A contentWriter writes the original in order, and nothing twice.
type contentWriter struct {
	c           *Collection
	out         *outfile.File
	onlyChecked bool
	written     int64
}

func (w *contentWriter) write(b *batch) error {
	content := b.content
	if w.onlyChecked {
		content = content[:b.checked]
	}
	done := w.written - w.c.Start(b.first) // of this batch; it is negative once something was held back
	switch {
	case done < 0:
		return nil
	case b.hole > 0 && !w.onlyChecked:
		w.written += b.hole
		return w.out.Skip(b.hole)
	case done >= int64(len(content)):
		return nil
	}
	n, err := w.out.Write(content[done:])
	w.written += int64(n)
	return err
}
