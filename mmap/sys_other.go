//go:build !linux && !darwin && !windows

package mmap

import (
	"errors"
	"os"
)

func mapFile(*os.File, int, bool) ([]byte, error) { return nil, errors.ErrUnsupported }
func unmap([]byte) error                          { return errors.ErrUnsupported }
func revoke([]byte) error                         { return errors.ErrUnsupported }
func addressesAreLimited() bool                   { return false }
func flush([]byte) error                          { return errors.ErrUnsupported }
func tryLock(*os.File) (bool, error)              { return false, errors.ErrUnsupported }
func unlock(*os.File)                             {}
