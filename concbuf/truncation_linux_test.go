package concbuf

import (
	"errors"
	"os"
	"testing"

	"github.com/evariste/evariste/internal/codedbuf"
)

// As on XFS within a truncation, the file is short while the mapping still shows its seal.
func TestReadsAskForTheLengthWhereTheSealIsNotEnough(t *testing.T) {
	w, r, path := openBoth(t, Config{Size: 20_000})
	w.h.asksLength, r.h.asksLength = true, true

	check := func(want error) {
		t.Helper()
		_, shortErr := r.Snapshot(make([]byte, 1), 0)
		_, longErr := r.Snapshot(make([]byte, 20_000), 0)
		var readErr error
		updateErr := w.Update(func(tx *Tx) error {
			_, readErr = tx.ReadAt(make([]byte, 1), 0)
			return nil
		})
		for i, err := range []error{shortErr, longErr, readErr, updateErr} {
			if !errors.Is(err, want) {
				t.Errorf("call %d: got %v, want %v", i, err, want)
			}
		}
	}
	check(nil)
	truncateErr := os.Truncate(path, int64(w.h.file.Len()-1))
	sealErr := w.h.file.Access(func(data []byte) error {
		data[len(data)-1] = codedbuf.Seal >> 56
		return nil
	})
	if err := errors.Join(truncateErr, sealErr); err != nil {
		t.Fatal(err)
	}
	check(ErrFault)
}

func TestOtherFileSystemsNeedNoSystemCall(t *testing.T) {
	if hidesTruncation("/proc") {
		t.Error("/proc was taken for XFS")
	}
}
