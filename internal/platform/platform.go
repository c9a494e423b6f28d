// Package platform holds what several packages must agree on about the target.
package platform

import (
	"math/bits"
	"runtime"
)

// RevocableMappings means that closing an mmap.File puts inaccessible pages over
// its mapping, so that an access in progress faults and Close need not wait for it.
// That takes a system that can replace a mapping in one step, and address space to spare.
const RevocableMappings = bits.UintSize == 64 && (runtime.GOOS == "linux" || runtime.GOOS == "darwin")
