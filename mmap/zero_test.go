package mmap_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/evariste/evariste/mmap"
)

func TestAZeroFileSaysHowToOpen(t *testing.T) {
	var f mmap.File
	_, replacedErr := f.Replaced()
	_, truncatedErr := f.Truncated()
	accessErr := f.Access(func([]byte) error { return nil })
	for i, err := range []error{accessErr, f.Lock(), f.Sync(), replacedErr, truncatedErr, f.Close()} {
		if !errors.Is(err, mmap.ErrClosed) || !strings.Contains(err.Error(), "did not come from Open") {
			t.Errorf("call %d: got %v", i, err)
		}
	}
}
