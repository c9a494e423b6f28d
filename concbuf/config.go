package concbuf

import (
	"cmp"
	"fmt"
	"io/fs"

	"github.com/evariste/evariste/internal/codedbuf"
)

// A Scheme is the kind of redundancy in a buffer.
type Scheme int

const (
	// Repetition keeps three copies. Commits are cheapest, and may be of any size.
	Repetition Scheme = iota
	// ECC keeps one copy and Reed-Solomon parity, and limits how much a
	// transaction may change: see [Config.MaxEdits].
	ECC
)

// String returns "repetition" or "ecc".
func (s Scheme) String() string {
	switch s {
	case Repetition:
		return "repetition"
	case ECC:
		return "ecc"
	default:
		return fmt.Sprintf("Scheme(%d)", int(s))
	}
}

// A Config describes a new buffer. It is fixed for the life of the file.
type Config struct {
	// Size is the length of the value, from 1 byte to 1 GiB.
	Size   int
	Scheme Scheme
	// MaxEdits is the number of aligned 64-byte blocks, anywhere, that an ECC
	// transaction may always change. It is at most 128, and 0 means 8. Neighbouring
	// blocks count against separate budgets, so a contiguous write of MaxEdits/256 of
	// the buffer, less one block, fits too.
	MaxEdits int
	// Wake makes each commit wake those in [Reader.Wait] at once, on Linux, for the
	// price of a system call. Otherwise they poll, and it costs the writer nothing.
	Wake bool
	// Mode is the file's permissions, whatever the umask. With 0, only its owner has
	// access. On Windows the directory decides.
	Mode fs.FileMode
	// Meta is up to 128 bytes that are the caller's to define, such as the name and
	// version of the value's type. They are there from the moment that the file is.
	Meta []byte
}

const (
	defaultEdits = 8
	maxMeta      = 128
)

// resolve checks c, fills in its defaults, and lays the buffer out.
func (c *Config) resolve() (codedbuf.Layout, error) {
	var problem string
	switch {
	case c.Size < 1 || c.Size > codedbuf.MaxSize:
		problem = fmt.Sprintf("Size is %d, want 1 to %d", c.Size, codedbuf.MaxSize)
	case c.Scheme != Repetition && c.Scheme != ECC:
		problem = fmt.Sprintf("unknown %v", c.Scheme)
	case c.MaxEdits < 0 || c.MaxEdits > codedbuf.MaxParity:
		problem = fmt.Sprintf("MaxEdits is %d, want at most %d", c.MaxEdits, codedbuf.MaxParity)
	case c.Mode&^fs.ModePerm != 0:
		problem = fmt.Sprintf("Mode %v has more than permissions", c.Mode)
	case len(c.Meta) > maxMeta:
		problem = fmt.Sprintf("Meta has %d bytes, want at most %d", len(c.Meta), maxMeta)
	default:
		parity := 0
		c.MaxEdits = cmp.Or(c.MaxEdits, defaultEdits)
		if c.Scheme == ECC {
			parity = max(c.MaxEdits, 2) // with less, Scrub could repair nothing
		} else {
			c.MaxEdits = 0
		}
		if layout, ok := codedbuf.NewLayout(c.Size, parity); ok {
			return layout, nil
		}
		problem = fmt.Sprintf("Size %d is too large for this platform", c.Size)
	}
	return codedbuf.Layout{}, fmt.Errorf("%w: %s", ErrConfig, problem)
}
