package testenv

import (
	"fmt"
	"os"
)

// AddressesInUse returns the size of the process's address space, which `ulimit -v` limits.
func AddressesInUse() (bytes uint64, err error) {
	statm, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		return 0, err
	}
	var pages uint64
	_, err = fmt.Sscan(string(statm), &pages)
	return pages * uint64(os.Getpagesize()), err
}
