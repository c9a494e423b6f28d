package interrupt

import (
	"cmp"
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// A Signal is the cause of a context that a signal ended. It is a [context.Canceled].
type Signal struct{ Number syscall.Signal }

func (s *Signal) Error() string { return s.Number.String() + " signal received" }

// Unwrap returns [context.Canceled].
func (*Signal) Unwrap() error { return context.Canceled }

// echo is the time within which further signals count as the first. One request can arrive
// twice: timeout(1) signals its child, and then the child's group.
const echo = 500 * time.Millisecond

// Catch runs work under a context that ends at SIGINT, SIGTERM or SIGHUP, or at a write to a standard
// output or error that has no reader. It returns that signal, or nil if none came, and the caller
// passes it to [Die]. If work is slow to return, a later signal kills the process at once.
func Catch(work func(context.Context)) *Signal {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)

	requests, brokenPipes := make(chan os.Signal, 1), make(chan os.Signal, 1)
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGHUP, syscall.SIGTERM} {
		// Catching a signal that is ignored, as under nohup, would bring it back. For SIGTERM,
		// Go's runtime has done that before main, and does not say so.
		if !signal.Ignored(s) {
			signal.Notify(requests, s)
		}
	}
	signal.Notify(brokenPipes, syscall.SIGPIPE)

	requested, outputLost := make(chan *Signal, 1), make(chan *Signal, 1)
	go func() {
		defer close(requested)
		number, ok := (<-requests).(syscall.Signal)
		if ok {
			caught := &Signal{number}
			cancel(caught)
			time.AfterFunc(echo, func() { signal.Stop(requests) })
			requested <- caught
		}
	}()
	go func() {
		defer close(outputLost)
		for range brokenPipes {
			if outputIsBroken() { // a peer's socket or a child's pipe raises SIGPIPE too
				caught := &Signal{syscall.SIGPIPE}
				cancel(caught)
				outputLost <- caught
				return
			}
		}
	}()

	work(ctx)

	// Once Stop returns, every signal that came is in its channel, and no more are sent.
	for _, c := range []chan os.Signal{requests, brokenPipes} {
		signal.Stop(c)
		close(c)
	}
	return cmp.Or(<-requested, <-outputLost)
}

// Await returns what work does, unless ctx ends first. Then it abandons work, which
// must leave nothing to clean up. It is for calls that may block, as a write to a full pipe does.
func Await(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
