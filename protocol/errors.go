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
	// altered, or the nodes' configurations differ.
	ErrTooManyFaults = errors.New("protocol: too many faults")
	// ErrUnconfirmed means that the outcome is unknown: this call returns no result, and
	// other nodes may have decided. It is not "no value". A call that confirms wraps it
	// around whatever stops it once it has begun, such as [ErrTooManyFaults] or an error of
	// the network or the context. A decision that gradecast has given to OnDecide stands.
	ErrUnconfirmed = errors.New("protocol: the outcome is unknown")
)
