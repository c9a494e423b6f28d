package mmap

import (
	"math/bits"
	"runtime"

	"github.com/evariste/evariste/internal/quarantine"
)

// revocable means that closing a File puts inaccessible pages over its mapping, so that
// an access in progress faults and Close need not wait for it. That takes a system that
// can replace a mapping in one step, and address space to spare.
const revocable = bits.UintSize == 64 && (runtime.GOOS == "linux" || runtime.GOOS == "darwin")

// planRelease decides how the addresses of a new mapping will be freed.
func (f *File) planRelease() {
	if !revocable {
		return
	}
	f.quarantined = !addressesAreLimited() && quarantine.Admit(f.data)
	f.cleanup = runtime.AddCleanup(f, func(data []byte) {
		quarantine.Release(data)
		_ = unmap(data)
	}, f.data)
}

// release takes the mapping away from every Access. The File is closed already, so no new one begins.
func (f *File) release() error {
	if !revocable {
		f.accesses.Lock()
		defer f.accesses.Unlock()
		return unmap(f.data)
	}
	err := revoke(f.data)
	if f.quarantined {
		quarantine.Enter(f.data)
		return err
	}
	f.cleanup.Stop()
	if f.accesses.TryLock() {
		defer f.accesses.Unlock()
		return unmap(f.data)
	}
	// Those in progress fault at their next touch. The addresses must not be reused before then.
	go func() {
		f.accesses.Lock()
		defer f.accesses.Unlock()
		_ = unmap(f.data)
	}()
	return err
}
