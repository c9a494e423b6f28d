package hashmap

import (
	"errors"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/evariste/evariste/internal/testenv"
)

func TestSyncReportsTheDisksError(t *testing.T) {
	w, err := Create(filepath.Join(t.TempDir(), "map"), Config{Capacity: 1, MaxKey: 1})
	must(t, err)
	defer w.Close()
	err = testenv.Refusing(t, w.Sync, testenv.Refusal{Call: unix.SYS_FSYNC, Errno: unix.EIO})
	if !errors.Is(err, unix.EIO) {
		t.Errorf("got %v", err)
	}
}
