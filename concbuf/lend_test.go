package concbuf_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/evariste/evariste/concbuf"
)

// lentMark returns the control word at C+24.
func lentMark(t *testing.T, path string) uint64 {
	t.Helper()
	file, err := os.ReadFile(path)
	must(t, err)
	return binary.LittleEndian.Uint64(file[len(file)-64+24:])
}

func TestLendAndReclaim(t *testing.T) {
	eachScheme(t, func(t *testing.T, scheme concbuf.Scheme) {
		b := create(t, concbuf.Config{Size: 300, Scheme: scheme})
		must(t, b.w.Update(writing([]byte("before"), 0)))
		_, err := concbuf.Reclaim(b.path)
		wantError(t, err, concbuf.ErrLocked, b.path)

		must(t, b.w.Lend())
		if mark := lentMark(t, b.path); mark != 1 {
			t.Errorf("the mark is %d", mark)
		}
		wantError(t, b.w.Update(writing([]byte("x"), 0)), concbuf.ErrClosed, "writer")
		wantError(t, b.w.Lend(), concbuf.ErrClosed, "writer")
		b.holds([]byte("before"), 0, 1)

		// A copy has no lock and no process behind it, like the file after a restart.
		file, err := os.ReadFile(b.path)
		must(t, err)
		restarted := filepath.Join(t.TempDir(), "restarted")
		must(t, os.WriteFile(restarted, file, 0o600))
		for _, path := range []string{b.path, restarted} {
			_, err = concbuf.OpenWriter(path)
			wantError(t, err, concbuf.ErrLocked, "lent to a device")
			after, err := os.ReadFile(path)
			must(t, err)
			if !bytes.Equal(after, file) {
				t.Error("the refused OpenWriter changed the file")
			}
		}

		// The second Reclaim finds a buffer that is not lent.
		for i, open := range []func(string) (*concbuf.Writer, error){concbuf.Reclaim, concbuf.Reclaim, concbuf.OpenWriter} {
			w, err := open(b.path)
			must(t, err)
			if mark := lentMark(t, b.path); mark != 0 {
				t.Errorf("the mark is %d", mark)
			}
			must(t, errors.Join(w.Update(writing([]byte("after!"), 0)), w.Close()))
			b.holds([]byte("after!"), 0, uint64(2+i))
		}
	})
}

func TestAFailedReclaimLeavesTheBufferLent(t *testing.T) {
	b := create(t, concbuf.Config{Size: 300, Scheme: concbuf.ECC, MaxEdits: 2})
	must(t, b.w.Lend())
	info, err := os.Stat(b.path)
	must(t, err)
	// More open entries than the ring holds, which no recovery can undo.
	b.flip(int(info.Size())-64+8+2, 1)
	_, err = concbuf.Reclaim(b.path)
	wantError(t, err, concbuf.ErrCorrupt, b.path)
	_, err = concbuf.OpenWriter(b.path)
	wantError(t, err, concbuf.ErrLocked, "lent to a device")
}

func TestAWriterKeepsItsLockWhenNothingRefersToIt(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the file stays open, and so could not be removed")
	}
	path := filepath.Join(t.TempDir(), "buffer")
	_, err := concbuf.Create(path, concbuf.Config{Size: 8})
	must(t, err)
	for range 5 {
		runtime.GC()
		time.Sleep(2 * time.Millisecond) // for the cleanups
		if _, err := concbuf.OpenWriter(path); !errors.Is(err, concbuf.ErrLocked) {
			t.Fatalf("after a collection, OpenWriter returned %v", err)
		}
	}
}

func TestAWriterDoesNotFollowAVersionBack(t *testing.T) {
	b := create(t, concbuf.Config{Size: 8})
	must(t, b.w.Update(writing([]byte("x"), 0)))
	info, err := os.Stat(b.path)
	must(t, err)
	b.flip(int(info.Size())-64, 2)
	wantError(t, b.w.Update(writing([]byte("y"), 0)), concbuf.ErrCorrupt, "from 2 to 0")
	if v := b.w.Version(); v != 1 {
		t.Errorf("version %d", v)
	}
}

func TestOnlyDamageBreaksAWriterAtItsCommit(t *testing.T) {
	b := create(t, concbuf.Config{Size: 8})
	must(t, b.w.Update(writing([]byte("x"), 0)))
	info, err := os.Stat(b.path)
	must(t, err)
	stateAt, nothing := int(info.Size())-64, func(*concbuf.Tx) error { return nil }

	b.flip(stateAt, 1) // from 2 to 3, as within a device's commit
	wantError(t, b.w.Update(nothing), concbuf.ErrLocked, "a device")
	wantError(t, b.w.Update(writing([]byte("y"), 0)), concbuf.ErrLocked, "a device")
	b.flip(stateAt, 3^4) // that commit ends
	must(t, b.w.Update(nothing))
	b.holds([]byte("x"), 0, 3)

	b.flip(stateAt, 4)
	wantError(t, b.w.Update(nothing), concbuf.ErrCorrupt, "from 6 to 2")
	b.flip(stateAt, 4)
	wantError(t, errorOf(b.w.Scrub()), concbuf.ErrCorrupt, "from 6 to 2")
	wantError(t, b.w.Sync(), concbuf.ErrCorrupt, "from 6 to 2")
}
