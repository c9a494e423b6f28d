//go:build !linux

package mmap

import (
	"errors"
	"os"
)

func (draft) createUnnamed() (*File, error) { return nil, errors.ErrUnsupported }

func reserve(file *os.File, size int64) error { return writeZeros(file, size) }
