package shardset

import (
	"errors"
	"math"

	"golang.org/x/sys/windows"
)

func descriptorLimit() int64 { return math.MaxInt32 }

func isOutOfRoom(err error) bool {
	return errors.Is(err, windows.ERROR_DISK_FULL) || errors.Is(err, windows.ERROR_HANDLE_DISK_FULL)
}
