//go:build !linux

package mmap

import "os"

func (draft) createUnnamed() (*File, error) { return nil, errNoUnnamed }

func reserve(file *os.File, size int64) error { return writeZeros(file, size) }
