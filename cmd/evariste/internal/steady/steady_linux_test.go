package steady

import (
	"errors"
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestANewCtimeAloneCallsForASecondRead(t *testing.T) {
	f := input(t, t.TempDir())
	w, got := read(t, f)
	must(t, os.Chmod(f.Name(), 0o640))
	must(t, w.CheckContent(t.Context(), got))
	must(t, errors.Join(writeAt(f.Name(), 5), os.Chtimes(f.Name(), time.Time{}, w.before.modified)))
	if err := w.CheckContent(t.Context(), got); !errors.Is(err, ErrChanged) {
		t.Errorf("a write whose time was put back gave %v", err)
	}
}

// mapped maps a file for writing, and keeps no descriptor of it.
func mapped(t *testing.T, path string) []byte {
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	must(t, err)
	defer f.Close()
	memory, err := unix.Mmap(int(f.Fd()), 0, len(content), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	must(t, err)
	return memory
}

func TestAWriterThroughAMappingIsNoticed(t *testing.T) {
	for _, leaves := range []bool{false, true} {
		f := input(t, t.TempDir())
		memory := mapped(t, f.Name())
		memory[5] = '1' // only the first store to a page moves the times
		w, got := read(t, f)
		if w.writers.closings != nil { // the lease must do by itself
			must(t, w.writers.closings.Close())
		}
		memory[5] = '2'
		wantChanged(t, w, got, memory, leaves)
	}
}

func TestAWriterThatComesLaterIsNoticedOnTmpfs(t *testing.T) {
	folder, err := os.MkdirTemp("/dev/shm", "steady")
	if err != nil {
		t.Skip(err)
	}
	defer os.RemoveAll(folder)
	for _, leaves := range []bool{false, true} {
		f := input(t, folder)
		w, got := read(t, f)
		if leaves && w.writers.closings == nil {
			t.Skip("no inotify")
		}
		memory := mapped(t, f.Name())
		if memory[5] != '!' { // after a load, the store does not fault, and moves no time
			memory[5] = '!'
		}
		wantChanged(t, w, got, memory, leaves)
	}
}

func TestAnIdleWriterIsNoChange(t *testing.T) {
	f := input(t, t.TempDir())
	memory := mapped(t, f.Name())
	w, got := read(t, f)
	must(t, errors.Join(w.CheckContent(t.Context(), got), unix.Munmap(memory)))
}

func TestNoLeaseIsLeft(t *testing.T) {
	f := input(t, t.TempDir())
	read(t, f)
	writer, err := unix.Open(f.Name(), unix.O_WRONLY|unix.O_NONBLOCK, 0) // it fails under a lease
	must(t, errors.Join(err, unix.Close(writer)))
}

func TestFilesThatTheKernelMakesUp(t *testing.T) {
	for _, path := range []string{"/proc/sys/kernel/random/uuid", "/proc/self/status", "/sys/devices/system/cpu/online"} {
		t.Run(path, func(t *testing.T) {
			if _, err := os.Stat(path); err != nil {
				t.Skip(err)
			}
			w, got := read(t, open(t, path))
			must(t, w.CheckContent(t.Context(), got))
		})
	}
}

// wantChanged checks that a store to memory was noticed, whether or not its writer leaves before the check.
func wantChanged(t *testing.T, w *Watcher, got, memory []byte, leaves bool) {
	t.Helper()
	if leaves {
		must(t, unix.Munmap(memory))
	}
	if err := w.CheckContent(t.Context(), got); !errors.Is(err, ErrChanged) {
		t.Errorf("leaves is %v: got %v", leaves, err)
	}
	if !leaves {
		must(t, unix.Munmap(memory))
	}
}
