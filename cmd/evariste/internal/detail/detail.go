// Package detail gives an error a list to print under its message.
package detail

import "fmt"

// An Error has lines beside its message. A newline in the message itself
// is escaped when it is printed, since it may be from a file's name.
type Error struct {
	Err   error
	Lines []string
}

func (e *Error) Error() string { return e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// With returns err with the first of some lines, and a count of the rest.
func With(err error, lines []string) error {
	const maxLines = 20
	if len(lines) > maxLines {
		lines = append(lines[:maxLines:maxLines], fmt.Sprintf("and %d more", len(lines)-maxLines))
	}
	return &Error{err, lines}
}
