package vector

import "errors"

// Errors are wrapped with the offending values; test for them with [errors.Is].
var (
	// ErrEmpty means that the safe area has no point. With more than (d+1)t points it has one.
	ErrEmpty = errors.New("vector: the safe area is empty")
	// ErrTooCostly means that exact arithmetic at this size could take too long.
	ErrTooCostly = errors.New("vector: too costly")
)
