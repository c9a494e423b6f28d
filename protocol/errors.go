package protocol

import "errors"

// Errors are wrapped with the offending values; test for them with [errors.Is].
var (
	// ErrConfig means that a setting, an argument or the network's shape is out of range.
	ErrConfig = errors.New("protocol: invalid configuration")
	// ErrTooLarge means that the caller's own value or frame is over the maximum.
	ErrTooLarge = errors.New("protocol: too large")
	// ErrTooManyFaults means that this node saw what a correct node cannot see while
	// the assumptions hold: more than t nodes are faulty, frames were lost or
	// altered, or the nodes' configurations differ. Not every such failure shows.
	ErrTooManyFaults = errors.New("protocol: too many faults")
)
