// Package interrupt turns signals into the end of a context, so that the command can clean up,
// and then ends the process as the signal would have.
package interrupt

import (
	"context"
	"os"
	"time"
)

const delay = 250 * time.Millisecond

// AfterInput returns the context's cause, if it has one, once in has ended.
//
// An interrupt also ends the program that feeds a pipe, and the end of its output
// can arrive before the interrupt does. So unless in is a file, this waits a moment.
func AfterInput(ctx context.Context, in *os.File) error {
	if info, err := in.Stat(); err != nil || !info.Mode().IsRegular() {
		select {
		case <-ctx.Done():
		case <-time.After(delay):
		}
	}
	return context.Cause(ctx)
}
