//go:build unix

package outfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// inherited opens a file as a shell does for a redirection.
func inherited(t *testing.T, path string, flags int) (*os.File, int) {
	fd, err := unix.Open(path, flags, 0)
	must(t, err)
	f := os.NewFile(uintptr(fd), path)
	t.Cleanup(func() { _ = f.Close() })
	return f, fd
}

func redirect(t *testing.T, standard **os.File, to *os.File) {
	before := *standard
	*standard = to
	t.Cleanup(func() { *standard = before })
}

func TestEveryNameOfADescriptorAppends(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("log", []byte("old"), 0o600))
	log, fd := inherited(t, "log", unix.O_WRONLY|unix.O_APPEND)
	redirect(t, &os.Stdout, log)
	redirect(t, &os.Stderr, log)
	link(t, "/dev/stdout", "link")
	link(t, "link", "chain")
	link(t, "/dev/fd", "fds")
	names := []string{"-", "/dev/stdout", "/dev/stderr", "/dev/fd/1", "chain", "/dev//stdout", fmt.Sprint("/dev/fd/", fd), fmt.Sprint("fds/", fd)}
	if runtime.GOOS == "linux" {
		names = append(names, fmt.Sprint("/proc/self/fd/", fd), fmt.Sprint("/proc/thread-self/fd/", fd), fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), fd))
	}
	want := "old"
	for i, name := range names {
		put(t, name, name, Options{Stream: true, Replace: i%2 == 0})
		want += name
		expect(t, "log", want, 4)
		if name != "/dev/stderr" && !IsStdout(name) {
			t.Errorf("%s is not standard output", name)
		}
		_, err := Create(t.Context(), name, Options{Replace: true})
		expectError(t, err, errStream)
	}
	for _, name := range []string{"log", "./-", "1", os.DevNull} {
		if IsStdout(name) {
			t.Errorf("%s is standard output", name)
		}
	}
}

func TestADescriptorKeepsItsOffset(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	must(t, os.WriteFile(path, []byte("........"), 0o600))
	shell, fd := inherited(t, path, unix.O_WRONLY)
	_, err := shell.WriteString("<")
	must(t, err)
	f := start(t, fmt.Sprint("/dev/fd/", fd), "a", Options{Stream: true})
	must(t, errors.Join(f.Park(), f.Skip(2)))
	_, err = f.WriteAt([]byte("b"), 0)
	expectError(t, err, errStream)
	must(t, Commit(t.Context(), f))
	_, err = shell.WriteString(">")
	must(t, err)
	expect(t, path, "<a\x00\x00>...", 1)
}

func TestOnlyAnInheritedOutputIsADescriptorToWriteTo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	must(t, os.WriteFile(path, []byte("kept"), 0o600))
	_, input := inherited(t, path, unix.O_RDONLY)
	_, own := inherited(t, path, unix.O_WRONLY|unix.O_CLOEXEC)
	for _, fd := range []int{input, own, 999} {
		name := fmt.Sprint("/dev/fd/", fd)
		_, err := Create(t.Context(), name, Options{Stream: true, Replace: true})
		expectError(t, err, errNotGiven, name)
	}
	expect(t, path, "kept", 1)
}

func fifo(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "fifo")
	must(t, unix.Mkfifo(path, 0o600))
	return path
}

func TestAFIFOGetsEverything(t *testing.T) {
	path, content := fifo(t), strings.Repeat("seven b", chunkSize/2)
	received := make(chan []byte)
	go func() {
		got, _ := os.ReadFile(path)
		received <- got
	}()
	f := start(t, path, content, Options{Stream: true})
	must(t, f.Skip(chunkSize+1))
	must(t, Commit(t.Context(), f))
	if got := <-received; string(got) != content+strings.Repeat("\x00", chunkSize+1) || !f.IsStream() {
		t.Errorf("got %d bytes", len(got))
	}
}

var errSignal = errors.New("a signal")

func soonInterrupted(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeoutCause(t.Context(), 100*time.Millisecond, errSignal)
	t.Cleanup(cancel)
	return ctx
}

func TestAnInterruptEndsTheWaitForAReader(t *testing.T) {
	path := fifo(t)
	_, err := Create(soonInterrupted(t), path, Options{Stream: true})
	expectError(t, err, errSignal)
	inherited(t, path, unix.O_RDONLY|unix.O_NONBLOCK) // ends the abandoned open
}

func TestAnInterruptEndsTheWaitForRoom(t *testing.T) {
	var ends [2]int
	must(t, unix.Pipe(ends[:])) // blocking, as a shell's is
	reader := os.NewFile(uintptr(ends[0]), "pipe")
	defer reader.Close()
	f, err := Create(soonInterrupted(t), fmt.Sprint("/dev/fd/", ends[1]), Options{Stream: true})
	must(t, err)
	content := []byte(strings.Repeat("a", 4*chunkSize))
	_, err = f.Write(content)
	expectError(t, err, errSignal)
	clear(content)
	expectError(t, Commit(f.stream.ctx, f), errSignal)
	f.Discard()

	if status, err := unix.FcntlInt(uintptr(ends[1]), unix.F_GETFL, 0); err != nil || status&unix.O_NONBLOCK != 0 {
		t.Errorf("the pipe is left with flags %#x, %v", status, err)
	}
	must(t, unix.Close(ends[1]))
	if got, err := io.ReadAll(reader); err != nil || strings.Trim(string(got), "a") != "" {
		t.Errorf("the abandoned write sent what the caller put in its buffer later (error %v)", err)
	}
}

func TestOfDevicesOnlyADiskNeedsReplace(t *testing.T) {
	put(t, os.DevNull, "content", Options{Stream: true})
	disk := target{info: modeOnly{mode: fs.ModeDevice}, descriptor: noDescriptor}
	if !disk.isStream() || !disk.holdsData() {
		t.Error("a block device is not a stream that holds data")
	}
}

type modeOnly struct {
	fs.FileInfo
	mode fs.FileMode
}

func (m modeOnly) Mode() fs.FileMode { return m.mode }
