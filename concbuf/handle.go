package concbuf

import (
	"bytes"
	"fmt"

	"github.com/evariste/evariste/concbuf/internal/rscode"
	"github.com/evariste/evariste/internal/codedbuf"
	"github.com/evariste/evariste/internal/overlap"
	"github.com/evariste/evariste/internal/quarantine"
	"github.com/evariste/evariste/mmap"
)

// A handle is what a Reader and a Writer have in common.
type handle struct {
	file   *mmap.File
	buffer *codedbuf.Buffer // to be used only within file.Access
	config Config
	futex  futex // the low half of the state word

	// unguarded means that the mapping may be read outside file.Access, as long as
	// file is reachable and faults are caught.
	unguarded bool
	// asksLength means that the seal does not show a truncation in time: see checkLength.
	asksLength bool
}

// attach finds the buffer in a file. It closes the file if it fails.
func attach(file *mmap.File, path string) (h handle, err error) {
	h.file = file
	h.asksLength = hidesTruncation(path)
	err = file.Access(func(data []byte) (err error) {
		var layout codedbuf.Layout
		h.config, layout, err = parse(data)
		if err != nil {
			return err
		}
		h.unguarded = quarantine.Admitted(data)
		h.futex = futex(overlap.Address(data[layout.State:]))
		h.buffer, err = codedbuf.New(codedbuf.Mapped(data), layout, rscode.New)
		if err != nil {
			return err
		}
		_, err = h.buffer.LoadState()
		return err
	})
	if err != nil {
		_ = file.Close()
		return h, fmt.Errorf("%s: %w", path, err)
	}
	return h, nil
}

// checkLength follows a read of the value, and fails if a truncation may have cleared what it read.
func (h *handle) checkLength() error {
	if !h.asksLength {
		return nil
	}
	return h.askLength()
}

func (h *handle) askLength() error {
	truncated, err := h.file.Truncated()
	if truncated {
		return fmt.Errorf("%w (its last byte is gone)", ErrFault)
	}
	return err
}

func (h *handle) copyOfConfig() Config {
	c := h.config
	c.Meta = bytes.Clone(c.Meta)
	return c
}
