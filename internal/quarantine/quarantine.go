// Package quarantine keeps account of mappings whose addresses outlive their Close.
//
// Such a mapping is made inaccessible when it is closed, and unmapped only when its
// owner is collected. A late access then faults, and so its users need not count
// themselves, which would double the time of a small read. But the collector does not
// know what addresses are worth, and may not run for long. So only so many may wait
// for it, and a mapping that is opened beyond that has to count its users.
package quarantine

import (
	"sync"

	"github.com/evariste/evariste/internal/overlap"
)

// The bounds are small beside the least that a 64-bit Linux gives a process by
// default: 256 GiB of addresses, in 65,530 mappings.
const (
	maxWaitingBytes    = 16 << 30
	maxWaitingMappings = 4096
)

var accounts struct {
	sync.Mutex
	closed map[uintptr]bool // by address, with an entry for each admitted mapping
	// The admitted mappings that are closed, and their total length.
	waiting      int
	waitingBytes int64
}

// Admit reports whether a new mapping may keep its addresses after it is closed.
// If so, [Release] must be called before it is unmapped.
func Admit(data []byte) bool {
	accounts.Lock()
	defer accounts.Unlock()
	if accounts.waiting >= maxWaitingMappings || accounts.waitingBytes >= maxWaitingBytes {
		return false
	}
	if accounts.closed == nil {
		accounts.closed = map[uintptr]bool{}
	}
	accounts.closed[overlap.Address(data)] = false
	return true
}

// Admitted reports whether a mapping was admitted, and so can be touched without
// notice for as long as its owner is reachable.
func Admitted(data []byte) bool {
	accounts.Lock()
	defer accounts.Unlock()
	_, admitted := accounts.closed[overlap.Address(data)]
	return admitted
}

// Enter notes that an admitted mapping is closed, and waits for the collector.
func Enter(data []byte) {
	accounts.Lock()
	defer accounts.Unlock()
	accounts.closed[overlap.Address(data)] = true
	accounts.waiting++
	accounts.waitingBytes += int64(len(data))
}

// Release forgets a mapping, if it was admitted.
func Release(data []byte) {
	accounts.Lock()
	defer accounts.Unlock()
	if accounts.closed[overlap.Address(data)] {
		accounts.waiting--
		accounts.waitingBytes -= int64(len(data))
	}
	delete(accounts.closed, overlap.Address(data))
}
