//go:build unix

package atomicfile

import "syscall"

// reopenFlags keep a link or a FIFO that has taken a parked file's name from doing harm.
const reopenFlags = syscall.O_NOFOLLOW | syscall.O_NONBLOCK
