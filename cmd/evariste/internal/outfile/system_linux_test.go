package outfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/evariste/evariste/cmd/evariste/internal/access"
	"github.com/evariste/evariste/internal/testenv"
)

// existing makes a file, and returns its audience.
func existing(t *testing.T, path string, mode fs.FileMode) []access.Audience {
	must(t, errors.Join(os.WriteFile(path, nil, 0o600), os.Chmod(path, mode)))
	return audience(t, path)
}

func audience(t *testing.T, path string) []access.Audience {
	a, err := access.Of(path)
	must(t, err)
	return []access.Audience{a}
}

func stat(t *testing.T, path string) (s unix.Stat_t) {
	must(t, unix.Stat(path, &s))
	return s
}

func TestPermissions(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0))
	for _, c := range []struct {
		umask                  int
		source, replaced, mode fs.FileMode // each 0 for none
		want                   uint32
	}{
		{umask: 0o022, want: 0o644},
		{umask: 0o002, source: 0o777, want: 0o664},
		{umask: 0o027, source: 0o666, want: 0o640},
		{umask: 0o022, source: 0o440, want: 0o640},
		{umask: 0o277, source: 0o644, want: 0o400},
		{umask: 0o022, source: 0o644, replaced: 0o600, want: 0o600},
		{umask: 0o022, replaced: 0o640, want: 0o640},
		{umask: 0o077, source: 0o644, mode: 0o775, want: 0o775},
		{umask: 0o022, source: 0o640, mode: 0o755, want: 0o750},
		{umask: 0o022, source: 0o644, replaced: 0o600, mode: 0o755, want: 0o700},
		{umask: 0o022, mode: 0o555 | 0o7000 | fs.ModeSetuid | fs.ModeSetgid | fs.ModeSticky, want: 0o555},
	} {
		syscall.Umask(0)
		t.Chdir(t.TempDir())
		o := Options{Replace: true}
		if c.source != 0 {
			o.Sources = existing(t, "in", c.source)
		}
		if c.replaced != 0 {
			existing(t, "out", c.replaced)
		}
		if c.mode != 0 {
			o.Mode = &c.mode
		}
		syscall.Umask(c.umask)
		f := start(t, "out", "content", o)
		early := stat(t, f.draft.file.Name()).Mode & 0o077
		must(t, errors.Join(f.Park(), Commit(t.Context(), f)))
		if got := stat(t, "out").Mode & 0o7777; got != c.want || early&^got != 0 {
			t.Errorf("%+v: got %#o, and %#o before", c, got, early)
		}
	}
}

func TestRootKeepsTheOwner(t *testing.T) {
	t.Chdir(t.TempDir())
	existing(t, "in", 0o600)
	existing(t, "replaced", 0o600)
	if err := errors.Join(os.Chown("in", 5001, 6001), os.Chown("replaced", 5002, 6002)); err != nil {
		t.Skipf("it needs root: %v", err)
	}
	link(t, "disk/shard", "link")
	o := Options{Replace: true, Sources: audience(t, "in")}
	put(t, "root's", "", o)
	o.KeepOwner = true
	for _, path := range []string{"new", "replaced", "link"} {
		put(t, path, "", o)
	}
	for path, want := range map[string][2]uint32{
		"root's": {0, 6001}, "new": {5001, 6001}, "replaced": {5002, 6002}, "disk/shard": {5001, 6001}, "disk": {5001, uint32(os.Getegid())},
	} {
		if s := stat(t, path); [2]uint32{s.Uid, s.Gid} != want {
			t.Errorf("%s belongs to %d:%d", path, s.Uid, s.Gid)
		}
	}
}

func TestAFileSystemThatKeepsNoAttributes(t *testing.T) {
	for _, errno := range []syscall.Errno{unix.EPERM, unix.ENOTSUP, unix.EINVAL} {
		t.Chdir(t.TempDir())
		o := Options{Sources: existing(t, "in", 0o640), KeepOwner: true, ModTime: time.Unix(1e9, 0)}
		var refusals []testenv.Refusal
		for _, call := range []uint32{unix.SYS_FCHOWN, unix.SYS_FCHMOD, unix.SYS_FSETXATTR, unix.SYS_FGETXATTR, unix.SYS_FREMOVEXATTR, unix.SYS_UTIMENSAT} {
			refusals = append(refusals, testenv.Refusal{Call: call, Errno: errno})
		}
		f := start(t, "out", "content", o)
		must(t, testenv.Refusing(t, func() error { return Commit(t.Context(), f) }, refusals...))
		expect(t, "out", "content", 2)
	}
}

func TestErrorsKeepTheirCauseAndNameTheOutput(t *testing.T) {
	for call, errno := range map[uint32]syscall.Errno{
		unix.SYS_PWRITE64: unix.ENOSPC, unix.SYS_FSYNC: unix.EDQUOT, unix.SYS_OPENAT: unix.EMFILE, unix.SYS_FCHMOD: unix.EIO,
	} {
		path := filepath.Join(t.TempDir(), "out")
		f := start(t, path, "", Options{Mode: new(fs.FileMode(0o644))})
		must(t, f.Park())
		err := testenv.Refusing(t, func() error {
			if _, err := f.Write([]byte("content")); err != nil {
				return err
			}
			return Commit(t.Context(), f)
		}, testenv.Refusal{Call: call, Errno: errno})
		expectError(t, err, errno, path)
		f.Discard()
		expect(t, path, "", 0)
	}

	path := filepath.Join(t.TempDir(), "out")
	f := start(t, path, "", Options{Replace: true})
	must(t, os.Mkdir(path, 0o777))
	expectError(t, Commit(t.Context(), f), fs.ErrExist, path)
}

func TestParkedFilesNeedOneDescriptor(t *testing.T) {
	folder := t.TempDir()
	o := Options{Sources: existing(t, filepath.Join(folder, "in"), 0o640), KeepOwner: true}
	lowest, err := unix.Open(os.DevNull, unix.O_RDONLY, 0)
	must(t, errors.Join(err, unix.Close(lowest)))
	var limit syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit))
	must(t, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: uint64(lowest + 1), Max: limit.Max}))
	defer func() { must(t, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &limit)) }()

	var files []*File
	for i := range 32 {
		files = append(files, start(t, filepath.Join(folder, fmt.Sprint(i)), "content", o))
		must(t, files[i].Park())
	}
	must(t, Commit(t.Context(), files...))
	expect(t, filepath.Join(folder, "31"), "content", 33)
}

func TestAParkedFileIsNotReopenedThroughALink(t *testing.T) {
	t.Chdir(t.TempDir())
	f := start(t, "out", "content", Options{})
	must(t, errors.Join(f.Park(), os.Rename(f.draft.file.Name(), "other")))
	link(t, "other", f.draft.file.Name())
	_, err := f.Write([]byte("more"))
	expectError(t, err, unix.ELOOP, "out")
	expect(t, "other", "content", 2)
}

func TestALoopOfLinks(t *testing.T) {
	t.Chdir(t.TempDir())
	link(t, "loop", "loop")
	_, err := Create(t.Context(), "loop", Options{Replace: true})
	expectError(t, err, unix.ELOOP, "loop")
}

func TestASkipLeavesAHole(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	f := start(t, path, "a", Options{})
	must(t, errors.Join(f.Skip(64<<20), Commit(t.Context(), f)))
	if s := stat(t, path); s.Size != 64<<20+1 || s.Blocks*512 > 8<<20 {
		t.Errorf("%d bytes in %d blocks", s.Size, s.Blocks)
	}
}

func TestTheOutputOfAnotherProcessIsAppendedTo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	must(t, os.WriteFile(path, []byte("old"), 0o600))
	shell := exec.Command("sleep", "60")
	shell.Stdout, _ = inherited(t, path, unix.O_WRONLY|unix.O_APPEND)
	if err := shell.Start(); err != nil {
		t.Skip(err)
	}
	defer func() { _, _ = shell.Process.Kill(), shell.Wait() }()
	put(t, fmt.Sprintf("/proc/%d/fd/1", shell.Process.Pid), "new", Options{Stream: true, Replace: true})
	expect(t, path, "oldnew", 1)
}
