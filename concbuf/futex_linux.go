package concbuf

import (
	"encoding/binary"
	"math"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const haveFutex = true

// A futex is the address of a little-endian word of 32 bits in a shared mapping.
// Only the kernel follows it, so one that has been unmapped does no harm.
type futex uintptr

// Without the private flag, these work across processes, and on read-only mappings.
const futexWait, futexWake = 0, 1

// wait sleeps while the word has the value, until it is woken or the time is up.
// It returns false if the kernel would not do that.
func (f futex) wait(value uint32, timeout time.Duration) bool {
	var stored [4]byte
	binary.LittleEndian.PutUint32(stored[:], value)
	limit := unix.NsecToTimespec(int64(timeout))
	_, _, errno := unix.Syscall6(unix.SYS_FUTEX, uintptr(f), futexWait,
		uintptr(binary.NativeEndian.Uint32(stored[:])), uintptr(unsafe.Pointer(&limit)), 0, 0)
	return errno == 0 || errno == unix.EAGAIN || errno == unix.EINTR || errno == unix.ETIMEDOUT
}

func (f futex) wake() {
	_, _, _ = unix.RawSyscall(unix.SYS_FUTEX, uintptr(f), futexWake, math.MaxInt32)
}
