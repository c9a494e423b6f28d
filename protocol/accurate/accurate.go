package accurate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/short"
	"github.com/evariste/evariste/protocol/weighted"
)

// A Rule says when wrong proposals cost trust.
type Rule int

const (
	// OnMistake is only after a wrong decision. While most of the correct nodes' trust is
	// on the right side, the faulty nodes' share then cannot grow.
	OnMistake Rule = iota
	// Always is after every decision. It learns faster, but a faulty node can gather
	// trust by being right until it matters.
	Always
	// Never leaves a plain weighted vote.
	Never
)

// String returns "on-mistake", "always" or "never".
func (r Rule) String() string {
	if r < OnMistake || r > Never {
		return fmt.Sprintf("Rule(%d)", int(r))
	}
	return [...]string{OnMistake: "on-mistake", Always: "always", Never: "never"}[r]
}

// Config is the same at every node. The zero value is ready to use.
type Config struct {
	// Faults is t. 0 means the most that the network's size allows, (n-1)/3.
	Faults int
	// Update is the rule for lowering trust.
	Update Rule
	// Epsilon is the share of its trust that a node then loses, between 0 and 1. 0 means
	// 0.1. It is read as the decimal that it prints as, so 0.1 is exactly a tenth, and it may
	// have at most six decimals.
	Epsilon float64
	// Trust has each node's at the start. nil means the weights of Weighted, or else the same for all.
	Trust []uint64
	// Weighted, if not nil, has the proposals broadcast by [weighted.King], or with Queen by
	// [weighted.Queen], and its bound on the faults stands in place of Faults. These weights
	// never change: learnt trust can pass to a faulty node, and would break the agreement.
	Weighted *weighted.Config
	Queen    bool
}

// A Decision is the same at all correct nodes.
type Decision struct {
	Value bool
	// Proposals has each node's. One that a faulty node failed to broadcast is false.
	Proposals []bool
}

// ErrNoDecision means that there was feedback with no decision for it to be about.
var ErrNoDecision = errors.New("accurate: no decision awaits feedback")

// A Session is one node's part in a series of decisions. After a failure in mid-call it
// is of no more use. It is not safe for concurrent use.
type Session struct {
	series    link.Series
	broadcast func(c *link.Conn, proposal bool) nodes.Set
	rule      Rule
	trust     *trust

	awaiting, decided bool
	yes               nodes.Set
}

// NewSession checks cfg. It sends nothing.
func NewSession(net protocol.Network, cfg Config) (*Session, error) {
	if err := link.Check(net); err != nil {
		return nil, err
	}
	if cfg.Update < OnMistake || cfg.Update > Never {
		return nil, fmt.Errorf("%w: unknown rule %d", protocol.ErrConfig, cfg.Update)
	}
	if cfg.Trust == nil && cfg.Weighted != nil {
		cfg.Trust = cfg.Weighted.Weights
	}
	trust, trustErr := newTrust(net.Size(), cfg.Trust, cfg.Epsilon)
	b, err := cfg.broadcaster(net.Size())
	if err := cmp.Or(trustErr, err); err != nil {
		return nil, err
	}
	terms := fmt.Sprintln("accurate", cfg.Update, trust.kept, trust.initial, b.terms)
	series := link.Series{Net: net, Terms: terms, Quorum: b.quorum}
	return &Session{series: series, broadcast: b.broadcast, rule: cfg.Update, trust: trust}, nil
}

// A broadcaster spreads the proposals, by plain agreement or by weighted.
type broadcaster struct {
	broadcast func(c *link.Conn, proposal bool) nodes.Set
	terms     string       // its settings
	quorum    *link.Quorum // who must confirm a decision
}

func (cfg Config) broadcaster(n int) (broadcaster, error) {
	switch {
	case cfg.Weighted != nil && cfg.Faults != 0:
		return broadcaster{}, fmt.Errorf("%w: both Weighted and Faults are set", protocol.ErrConfig)
	case cfg.Weighted != nil:
		council, err := short.NewCouncil(n, cfg.Weighted.Weights, cfg.Weighted.FaultyWeight, cfg.Queen)
		if err != nil {
			return broadcaster{}, err
		}
		broadcast := func(c *link.Conn, proposal bool) nodes.Set { return council.Flags(c, link.Vote, proposal) }
		return broadcaster{broadcast, council.String(), link.TwoThirds(cfg.Weighted.Weights)}, nil
	case cfg.Queen:
		return broadcaster{}, fmt.Errorf("%w: Queen is set without Weighted", protocol.ErrConfig)
	}
	t, err := link.Faults(n, cfg.Faults)
	broadcast := func(c *link.Conn, proposal bool) nodes.Set {
		return short.Group{Conn: c, Members: nodes.Below(n), Faults: t}.Flags(link.Vote, nodes.Below(n), proposal)
	}
	return broadcaster{broadcast, fmt.Sprint(t), link.AllBut(n, t)}, err
}

// Decide makes one decision. Every node calls it in the same round. The nodes confirm their
// trust along with the proposals, so one that was given other feedback than the rest gets
// [protocol.ErrUnconfirmed].
func (s *Session) Decide(ctx context.Context, proposal bool) (Decision, error) {
	var yes nodes.Set
	err := s.series.Run(ctx, func(c *link.Conn) {
		yes = s.broadcast(c, proposal)
		c.Confirm(link.Outcome{Summary: fmt.Sprint(yes.List(), s.trust.penalties)})
	})
	if err != nil {
		return Decision{}, err
	}
	s.awaiting = true
	s.decided = s.trust.favours(yes)
	s.yes = yes
	d := Decision{s.decided, make([]bool, len(s.trust.initial))}
	for i := range yes.All() {
		d.Proposals[i] = true
	}
	return d, nil
}

// Feedback gives the right answer to the last decision. It sends nothing, so all correct
// nodes must give the same, or all give none for that decision.
func (s *Session) Feedback(truth bool) error {
	if !s.awaiting {
		return ErrNoDecision
	}
	s.awaiting = false
	if s.rule == Always || s.rule == OnMistake && s.decided != truth {
		for i := range s.trust.penalties {
			if s.yes.Has(i) != truth {
				s.trust.penalties[i]++
			}
		}
	}
	return nil
}

// Penalties returns how often each node has lost trust. Its trust is its first, times
// 1-epsilon to that power.
func (s *Session) Penalties() []int64 { return slices.Clone(s.trust.penalties) }

// Shares returns each node's share of all trust, rounded. It is for display: it may differ
// in its last bits from one CPU to another.
func (s *Session) Shares() []float64 { return s.trust.shares() }
