package link

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/evariste/evariste/protocol"
)

// A parrot is a network of four, whose peers all send one frame in the first round and then nothing.
type parrot struct {
	self  int
	frame []byte
}

func (p *parrot) Self() int { return p.self }
func (p *parrot) Size() int { return 4 }

func (p *parrot) Exchange(context.Context, [][]byte) ([][]byte, error) {
	in := [][]byte{p.frame, p.frame, p.frame, p.frame}
	p.frame = nil
	return in, nil
}

var (
	errFirst     = errors.New("the first failure")
	confirmation = append([]byte(mark), make([]byte, ConfirmationSize-len(mark))...)
)

func TestANegativeIDIsRefused(t *testing.T) {
	if err := Check(&parrot{self: -1}); !errors.Is(err, protocol.ErrConfig) {
		t.Errorf("got %v", err)
	}
}

func TestTheFrameAtSelfHasNoLimit(t *testing.T) {
	out := [][]byte{make([]byte, protocol.MaxFrame+1), nil, nil, nil}
	if err := CheckFrames(&parrot{self: 0}, out); err != nil {
		t.Errorf("at self: %v", err)
	}
	if err := CheckFrames(&parrot{self: 1}, out); !errors.Is(err, protocol.ErrTooLarge) {
		t.Errorf("to a peer: %v", err)
	}
}

func TestTheFirstFailureSticks(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	failed, sound := Open(ctx, &parrot{}), Open(ctx, &parrot{})
	failed.Fail(errFirst)
	cancel()
	if !errors.Is(failed.Err(), errFirst) || !errors.Is(sound.Err(), context.Canceled) {
		t.Errorf("got %v and %v", failed.Err(), sound.Err())
	}
}

func TestLongWorkStops(t *testing.T) {
	c, pieces := Open(t.Context(), &parrot{}), 0
	for range c.Stints(10, Stint) {
		pieces++
		break
	}
	for range c.Spans(0, 10, 1) {
		pieces++
		c.Fail(errFirst)
	}
	if pieces != 2 || c.Rounds != 0 {
		t.Errorf("%d pieces in %d rounds", pieces, c.Rounds)
	}
}

func TestDataAndConfirmationsAreToldApart(t *testing.T) {
	if data := Data(confirmation, ConfirmationSize); data != nil {
		t.Errorf("a confirmation reads as the data %x", data)
	}
	padded := append(bytes.Clone(confirmation), 0, 0)
	for length := 1; length <= len(padded); length++ {
		data := padded[:length]
		frame := escape(data)
		if isConfirmation(frame) || !bytes.Equal(Data(frame, length), data) || (len(frame) > length) != (length == ConfirmationSize) {
			t.Errorf("%x is sent as %x", data, frame)
		}
	}
}

func TestAConfirmationBeforeTheOutcomeIsNotCounted(t *testing.T) {
	series := Series{Net: &parrot{frame: confirmation}, Quorum: AllBut(4, 1)}
	err := series.Run(t.Context(), func(c *Conn) {
		c.Round(Vote)
		c.Confirm(Outcome{})
	})
	if !errors.Is(err, protocol.ErrUnconfirmed) || !strings.Contains(err.Error(), "[1 2 3] were not heard") {
		t.Errorf("got %v", err)
	}
}

func TestOnlyACallThatConfirmsIsUnconfirmed(t *testing.T) {
	series := Series{Net: &parrot{}, Quorum: AllBut(4, 1)}
	err := series.Run(protocol.WithoutConfirming(t.Context()), func(c *Conn) { c.Fail(errFirst) })
	if !errors.Is(err, errFirst) || errors.Is(err, protocol.ErrUnconfirmed) {
		t.Errorf("got %v", err)
	}
}

func TestAStintIsRoundedUpToWholeUnits(t *testing.T) {
	if exact, rounded := InStint(Stint/4), InStint(Stint/4-1); exact != 4 || rounded != 5 {
		t.Errorf("%d and %d units", exact, rounded)
	}
}
