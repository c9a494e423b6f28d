// Package maperr holds the errors of package mmap that the buffer's algorithm returns too.
// Package mmap exports and documents them.
package maperr

import "errors"

// These are mmap.ErrLocked and mmap.ErrFault.
var (
	ErrLocked = errors.New("mmap: locked by another holder")
	ErrFault  = errors.New("mmap: fault in the mapping; was the file truncated?")
)
