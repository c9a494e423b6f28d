//go:build unix

package interrupt

import (
	"errors"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Die ends the process by a signal that [Catch] returned. A shell stops a loop or a script only
// for a command that died of SIGINT, and not for one that exited, whatever its status.
func Die(s *Signal) {
	switch {
	case os.Getpid() == 1: // a container's first process cannot signal itself to death
	case s.Number == syscall.SIGPIPE:
		writeToBrokenPipe()
	default:
		_ = syscall.Kill(os.Getpid(), s.Number)
		time.Sleep(5 * time.Second) // another thread may be the one that takes it
	}
	os.Exit(128 + int(s.Number)) // what a shell reports for that death
}

// writeToBrokenPipe raises SIGPIPE in the only way that Go's runtime dies of it:
// by a failed write to a standard stream.
func writeToBrokenPipe() {
	r, w, err := os.Pipe()
	if err != nil {
		return
	}
	if err := errors.Join(r.Close(), unix.Dup2(int(w.Fd()), unix.Stderr)); err == nil {
		_, _ = os.Stderr.WriteString("\n")
	}
}

// outputIsBroken reports whether standard output or standard error has lost its reader.
func outputIsBroken() bool {
	streams := []unix.PollFd{{Fd: 1, Events: unix.POLLOUT}, {Fd: 2, Events: unix.POLLOUT}}
	for {
		if _, err := unix.Poll(streams, 0); !errors.Is(err, unix.EINTR) {
			break
		}
	}
	return (streams[0].Revents|streams[1].Revents)&(unix.POLLERR|unix.POLLHUP) != 0
}
