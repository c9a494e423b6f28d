//go:build !linux

package concbuf

import "time"

const haveFutex = false

type futex uintptr

func (futex) wait(uint32, time.Duration) bool { return false }
func (futex) wake()                           {}
