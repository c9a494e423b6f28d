package testenv

import (
	"os"
	"runtime"
	"syscall"
	"testing"
	"unsafe"

	"golang.org/x/sys/cpu"
	"golang.org/x/sys/unix"
)

// A Refusal makes a system call fail.
type Refusal struct {
	Call  uint32 // such as unix.SYS_FSYNC
	Errno syscall.Errno
	// ExceptFD, unless it is 0, is a first argument with which the call still works.
	ExceptFD int
}

// Refusing returns fn's error, having run it on a thread of its own on which some
// system calls fail. The test is skipped where seccomp cannot arrange that.
func Refusing(tb testing.TB, fn func() error, refusals ...Refusal) error {
	tb.Helper()
	var filterErr, err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		runtime.LockOSThread() // for good, so that the filter ends with the goroutine
		for _, r := range refusals {
			if filterErr = r.install(); filterErr != nil {
				return
			}
		}
		err = fn()
	}()
	<-done
	if filterErr != nil {
		tb.Skipf("no seccomp filter: %v", filterErr)
	}
	return err
}

func (r Refusal) install() error {
	const load, jumpIfEqual, result = unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, unix.BPF_JMP | unix.BPF_JEQ, unix.BPF_RET
	// In struct seccomp_data, the call's number is at 0, and its first argument takes 8 bytes at 16.
	lowHalf := uint32(16)
	if cpu.IsBigEndian {
		lowHalf += 4
	}
	var skipIfExcepted uint8
	if r.ExceptFD != 0 {
		skipIfExcepted = 1
	}
	filter := []unix.SockFilter{
		{Code: load, K: 0},
		{Code: jumpIfEqual, K: r.Call, Jf: 3},
		{Code: load, K: lowHalf},
		{Code: jumpIfEqual, K: uint32(r.ExceptFD), Jt: skipIfExcepted},
		{Code: result, K: unix.SECCOMP_RET_ERRNO | uint32(r.Errno)},
		{Code: result, K: unix.SECCOMP_RET_ALLOW},
	}
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		return err
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	_, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, 0, uintptr(unsafe.Pointer(&program)))
	if errno != 0 {
		return os.NewSyscallError("seccomp", errno)
	}
	return nil
}
