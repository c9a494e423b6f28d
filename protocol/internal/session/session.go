// Package session is what consensus and broadcast have in common: their limits, the
// diagnosis graph that they keep between calls, their alarms, and their results.
package session

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/short"
	"github.com/evariste/evariste/protocol/internal/trust"
)

// Settings are those that both protocols take, with the defaults filled in.
type Settings struct {
	N, T       int // the nodes, and the most that may be faulty
	MaxSize    int // of a value, in bytes
	Generation int // 0 for the paper's formula
}

// NewSettings checks a configuration for n nodes.
func NewSettings(n, faults, maxSize, generation int) (Settings, error) {
	if err := link.CheckSize(n); err != nil {
		return Settings{}, err
	}
	t, err := link.Faults(n, faults)
	switch {
	case maxSize < 0 || maxSize > protocol.MaxValue:
		err = fmt.Errorf("%w: a maximum size of %d bytes, want at most %d", protocol.ErrConfig, maxSize, protocol.MaxValue)
	case generation < 0:
		err = fmt.Errorf("%w: a generation of %d bytes", protocol.ErrConfig, generation)
	}
	return Settings{n, t, cmp.Or(maxSize, protocol.MaxValue), generation}, err
}

// CheckLength refuses a value of the caller's own.
func (s Settings) CheckLength(length int) error {
	switch {
	case length < 0:
		return fmt.Errorf("%w: a length of %d", protocol.ErrConfig, length)
	case length > s.MaxSize:
		return fmt.Errorf("%w: a value of %d bytes, and the maximum is %d", protocol.ErrTooLarge, length, s.MaxSize)
	}
	return nil
}

// MaxDiagnoses is the papers' bound. Each diagnosis costs a faulty node an edge, and
// one that has lost t+1 is isolated.
func (s Settings) MaxDiagnoses() int { return s.T * (s.T + 1) }

// Extras returns the bits that are broadcast beyond what the papers count: so many
// lengths, the generation of each alarm, and the padding of flags to whole bytes.
func (s Settings) Extras(lengths int) float64 {
	return float64((lengths+s.MaxDiagnoses()*s.N)*short.NumberBits + 8*s.N)
}

// Confirmations returns the bytes that all nodes send in the confirming round.
func (s Settings) Confirmations() float64 { return float64(s.N * (s.N - 1) * link.ConfirmationSize) }

// A Session is one node's state over a run of calls.
type Session struct {
	Settings Settings
	Graph    *trust.Graph

	series link.Series
	log    *slog.Logger
}

// New starts with all nodes trusting each other. form names the protocol, and those of its settings
// that s lacks. The logger may be nil.
func New(net protocol.Network, form string, s Settings, log *slog.Logger) *Session {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	series := link.Series{Net: net, Terms: fmt.Sprintln(form, s.T, s.MaxSize, s.Generation), Quorum: link.AllBut(s.N, s.T)}
	return &Session{Settings: s, Graph: trust.New(s.N), series: series, log: log.With("node", net.Self())}
}

// NoSource is the source of a call in which all nodes have an input.
const NoSource = -1

// Run runs one call, and confirms it. body returns nil for no value.
func (s *Session) Run(ctx context.Context, source int, body func(*Call) (value []byte)) (protocol.Result, error) {
	c := &Call{Graph: s.Graph, settings: s.Settings, log: s.log, ctx: ctx}
	var value []byte
	err := s.series.Run(ctx, func(conn *link.Conn) {
		c.Conn = conn
		conn.Step.Graph = s.Graph
		value = body(c)
		// Isolated nodes and disputes make up the whole graph, on which later calls rely.
		summary := fmt.Sprint(source, value != nil, c.Diagnoses, s.Graph.Isolated().List(), s.Graph.Disputes())
		conn.Confirm(link.Outcome{Summary: summary, Value: value})
	})
	if err != nil {
		return protocol.Result{}, err
	}
	c.Log(slog.LevelDebug, "finished", slog.Bool("decided", value != nil), slog.Int("length", len(value)),
		slog.Int("rounds", c.Rounds), slog.Int64("bytes", c.Bytes))
	return protocol.Result{
		Value: value, Decided: value != nil,
		Diagnoses: c.Diagnoses, Isolated: s.Graph.Isolated().List(), Disputes: s.Graph.Disputes(),
		Rounds: c.Rounds, Bytes: c.Bytes,
	}, nil
}
