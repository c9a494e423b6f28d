package concbuf

import (
	"errors"
	"fmt"

	"github.com/evariste/evariste/internal/codedbuf"
	"github.com/evariste/evariste/mmap"
)

// Errors are wrapped with the offending values; test for them with [errors.Is].
var (
	// ErrConfig means that a Config, or a type for a typed buffer, cannot be used.
	ErrConfig = errors.New("concbuf: invalid configuration")
	// ErrEmpty means that the file has no bytes.
	ErrEmpty = mmap.ErrEmpty
	// ErrNotBuffer means that the file is of another kind.
	ErrNotBuffer = errors.New("concbuf: not a buffer file")
	// ErrVersion means that the file is in a later format.
	ErrVersion = errors.New("concbuf: unknown format version")
	// ErrCorrupt means that the file is damaged.
	ErrCorrupt = codedbuf.ErrCorrupt
	// ErrFault means that the file was truncated, or that its storage failed.
	ErrFault = mmap.ErrFault
	// ErrLocked means that the buffer has a writer, or that a device has it: see [Writer.Lend].
	ErrLocked = mmap.ErrLocked
	// ErrClosed means that a Reader or Writer is closed or was never opened, or that a Tx is over.
	ErrClosed = mmap.ErrClosed
	// ErrRange means that a range does not lie within the buffer.
	ErrRange = errors.New("concbuf: out of range")
	// ErrBudget means that an ECC transaction changes more than its parity can undo.
	ErrBudget = codedbuf.ErrBudget
	// ErrBusy means that the writer overtook a snapshot on every try, for seconds.
	ErrBusy = codedbuf.ErrBusy
)

// These are for zero values.
var (
	errNoReader = fmt.Errorf("concbuf: the reader did not come from OpenReader or NewTypedReader: %w", ErrClosed)
	errNoWriter = fmt.Errorf("concbuf: the writer did not come from Create, OpenWriter, Reclaim or NewTypedWriter: %w", ErrClosed)
)

func rangeError(n int, off int64, size int) error {
	return fmt.Errorf("%w: %d bytes at offset %d, and the buffer has %d", ErrRange, n, off, size)
}

func inRange(n int, off int64, size int) bool { return off >= 0 && off <= int64(size-n) }
