// Package networktest checks an implementation of [protocol.Network].
package networktest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/consensus"
)

// An Opener makes a new network of n nodes in this process, and returns each node's view of
// it, by id. stop is called when none is in use any more.
type Opener func(ctx context.Context, n int) (views []protocol.Network, stop func(), err error)

// Check opens several networks, of 1 to 7 nodes, and returns the ways in which they fail
// to keep the contract of [protocol.Network]:
//
//   - Each frame reaches its receiver alone, whole and in its round, at any length up to the maximum.
//   - out is not written to, and may be reused at once. in stays as it is until the next call.
//   - A node that is 10 ms late is waited for.
//   - When one node of four falls silent, the others go on, and get empty frames from it.
//   - Cancelling the context ends an Exchange.
//
// The silent node costs one of the network's timeouts, so set that to between 0.1 and 10 seconds.
// A check that takes over a minute fails. Run it under the race detector too.
//
// It cannot show that links are authenticated, or that the pacing withstands a faulty node
// that answers only some peers.
func Check(ctx context.Context, open Opener) error {
	var failures []error
	for _, c := range []struct {
		name    string
		n       int
		program program
	}{
		{"delivery", 1, delivery}, {"delivery", 2, delivery}, {"delivery", 7, delivery},
		{"the largest frame", 4, largest}, {"a slow node", 4, slow}, {"a silent node", 4, silent},
		{"cancelling", 4, cancelling}, {"the protocols", 4, protocols},
	} {
		if err := run(ctx, open, c.n, c.program); err != nil {
			failures = append(failures, fmt.Errorf("%s, among %d nodes: %w", c.name, c.n, err))
		}
	}
	return errors.Join(failures...)
}

type program func(context.Context, protocol.Network) error

const (
	patience = time.Minute
	prompt   = 5 * time.Second
	lateness = 10 * time.Millisecond
)

// run returns the first failure, and cancels the other nodes at it.
func run(ctx context.Context, open Opener, n int, p program) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	views, stop, err := open(ctx, n)
	if err != nil {
		return err
	}
	defer stop()
	if len(views) != n {
		return fmt.Errorf("got %d views", len(views))
	}
	for i, net := range views {
		if net.Self() != i || net.Size() != n {
			return fmt.Errorf("view %d says that it is node %d of %d", i, net.Self(), net.Size())
		}
	}

	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var running sync.WaitGroup
	for i, net := range views {
		running.Go(func() {
			if err := p(ctx, net); err != nil {
				fail(fmt.Errorf("node %d: %w", i, err))
			}
		})
	}
	done := make(chan struct{})
	go func() {
		running.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-ctx.Done():
		select {
		case <-done:
		case <-time.After(prompt):
			return fmt.Errorf("%w; and Exchange did not return when cancelled", context.Cause(ctx))
		}
	}
	return context.Cause(ctx)
}

// frame returns the bytes for one link in one round.
func frame(round, from, to, length int) []byte {
	b := make([]byte, length)
	_, _ = rand.NewChaCha8([32]byte{byte(round), byte(from), byte(to)}).Read(b) // it cannot fail
	return b
}

// exchange runs a round in which each link has the length that size gives. It scribbles on
// out at once, and pauses before it looks at in, while the others go ahead.
func exchange(ctx context.Context, net protocol.Network, round int, pause time.Duration, size func(from, to int) int) error {
	self, out := net.Self(), make([][]byte, net.Size())
	for to := range out {
		if length := size(self, to); length > 0 || to%2 == 0 { // nothing is nil or empty
			out[to] = frame(round, self, to, length)
		}
	}
	sent := append([][]byte(nil), out...)
	in, err := net.Exchange(ctx, out)
	if err != nil {
		return fmt.Errorf("round %d: %w", round, err)
	}
	for to := range out {
		if want := frame(round, self, to, size(self, to)); !bytes.Equal(out[to], want) || !bytes.Equal(sent[to], want) {
			return fmt.Errorf("round %d: out[%d] was changed", round, to)
		}
		clear(out[to])
	}
	time.Sleep(pause)
	if len(in) != net.Size() {
		return fmt.Errorf("round %d: in has %d entries", round, len(in))
	}
	for from, got := range in {
		if want := frame(round, from, self, size(from, self)); from != self && !bytes.Equal(got, want) {
			return fmt.Errorf("round %d: node %d sent %d bytes %.8x, and in has %d bytes %.8x", round, from, len(want), want, len(got), got)
		}
	}
	return nil
}

// rounds runs so many, up to the first failure.
func rounds(count int, round func(int) error) (err error) {
	for r := 0; r < count && err == nil; r++ {
		err = round(r)
	}
	return err
}

func delivery(ctx context.Context, net protocol.Network) error {
	lengths := []int{0, 1, 0, 0, 2, 255, 256, 5, 65535, 65536, 1000}
	return rounds(50, func(r int) error {
		return exchange(ctx, net, r, 0, func(from, to int) int { return lengths[(r+3*from+to)%len(lengths)] * min(r%10, 1) })
	})
}

func largest(ctx context.Context, net protocol.Network) error {
	return rounds(3, func(r int) error {
		return exchange(ctx, net, r, 0, func(from, to int) int { return []int{protocol.MaxFrame, 9, 0, 9}[(from+to+r)%4] })
	})
}

func slow(ctx context.Context, net protocol.Network) error {
	return rounds(12, func(r int) error {
		var pause time.Duration
		if r/3 == net.Self() {
			pause = lateness
		}
		return exchange(ctx, net, r, pause, func(int, int) int { return 100 })
	})
}

func silent(ctx context.Context, net protocol.Network) error {
	const quitter, last = 1, 2
	return rounds(20, func(r int) error {
		if net.Self() == quitter && r > last {
			return nil
		}
		return exchange(ctx, net, r, 0, func(from, _ int) int {
			if from == quitter && r > last {
				return 0
			}
			return 100
		})
	})
}

// Node 0 enters a round that the others never do.
func cancelling(ctx context.Context, net protocol.Network) error {
	if net.Self() != 0 {
		return nil
	}
	ctx, cancel := context.WithCancel(ctx)
	defer time.AfterFunc(lateness, cancel).Stop()
	returned := make(chan error, 1)
	go func() {
		_, err := net.Exchange(ctx, make([][]byte, net.Size()))
		returned <- err
	}()
	select {
	case err := <-returned:
		if !errors.Is(err, context.Canceled) {
			return fmt.Errorf("a cancelled Exchange returned %v", err) //nolint:errorlint // it may be nil
		}
		return nil
	case <-time.After(prompt):
		return errors.New("a cancelled Exchange did not return")
	}
}

// These send frames that share memory.
func protocols(ctx context.Context, net protocol.Network) error {
	value := frame(0, 0, 0, 100_000)
	agreed, agreeErr := consensus.Agree(ctx, net, consensus.Config{}, value)
	if agreeErr != nil {
		return agreeErr
	}
	sent, err := broadcast.Run(ctx, net, broadcast.Config{MaxSize: len(value)}, 2, value)
	if !bytes.Equal(agreed.Value, value) || !bytes.Equal(sent.Value, value) || sent.Diagnoses > 0 {
		return cmp.Or(err, errors.New("correct nodes did not simply decide the value"))
	}
	return nil
}
