package consensus

import (
	"cmp"
	"fmt"
	"log/slog"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/coded"
	"github.com/evariste/evariste/protocol/internal/session"
	"github.com/evariste/evariste/protocol/internal/short"
)

// Config is the same at every node, but for the Logger. The zero value is ready to use.
type Config struct {
	// Faults is t. 0 means the most that the network's size allows, (n-1)/3.
	Faults int
	// MaxSize is the length of the longest input. 0 means [protocol.MaxValue].
	MaxSize int
	// Quorum is q, the number of nodes whose inputs must match, from t+1 to n-t.
	// 0 means n-t. If q correct nodes have the same input then a value is decided,
	// and with q > n/2 it is theirs. The cost per byte is n(n-1)/(q-t), and a node may
	// have to hold n/(q-t) times the value.
	Quorum int
	// Generation is how many bytes of the value a diagnosis looks at. 0 takes the
	// paper's formula. It is rounded up to a multiple of q-t, and is cut down to what
	// lets a diagnosis fit in a frame.
	Generation int
	// Variant2010 selects the protocol of the authors' earlier report, "Deterministic
	// Consensus Algorithm with Linear Per-Bit Complexity", in which each node outside
	// the quorum gets t more symbols to check. It promises the same and costs more.
	// It needs the default Quorum.
	Variant2010 bool
	// Logger, if not nil, gets a warning for each diagnosis, and the stages at debug level.
	Logger *slog.Logger

	_ [0]func() // not comparable, so that it may gain any field
}

type settings struct {
	session.Settings
	quorum int
	tails  bool
}

func (c Config) settings(n int) (settings, error) {
	common, err := session.NewSettings(n, c.Faults, c.MaxSize, c.Generation)
	t := common.T
	s := settings{common, cmp.Or(c.Quorum, n-t), c.Variant2010}
	switch {
	case err != nil:
	case s.quorum <= t || s.quorum > n-t:
		err = fmt.Errorf("%w: a quorum of %d, want %d to %d for %d nodes and %d faults", protocol.ErrConfig, s.quorum, t+1, n-t, n, t)
	case s.tails && s.quorum != n-t:
		err = fmt.Errorf("%w: a quorum of %d, and the 2010 variant needs %d", protocol.ErrConfig, s.quorum, n-t)
	}
	return s, err
}

// k is the code's dimension. A quorum has at least so many correct members.
func (s settings) k() int { return s.quorum - s.T }

// symbols returns how many the papers count as sent for a generation, and as
// broadcast in a diagnosis.
func (s settings) symbols() (sent, diagnosed int) {
	sent = s.N * (s.N - 1)
	if s.tails {
		sent += s.T * s.T
		return sent, 2 * sent
	}
	return sent, s.quorum
}

// flags returns how many bits the papers broadcast for a generation: the match
// vectors, and the outsiders' alarms.
func (s settings) flags() int { return s.N*(s.N-1) + s.N - s.quorum }

// shape takes the D that makes the flags of all generations cost what the diagnoses can.
func (s settings) shape(length int) coded.Shape {
	_, diagnosed := s.symbols()
	best := coded.Balance(length, int64(s.flags()*s.k()), int64(s.MaxDiagnoses()*diagnosed))
	return coded.NewShape(length, s.k(), cmp.Or(s.Generation, best), protocol.MaxFrame/(s.N+s.T*s.T))
}

// Formula returns what the paper says that inputs of this length cost among so many
// nodes: equation 1 of the 2011 paper, or 8 of the 2010 report.
func (c Config) Formula(nodes, length int) (protocol.Formula, error) {
	s, err := c.settings(nodes)
	if err := cmp.Or(err, s.CheckLength(length)); err != nil {
		return protocol.Formula{}, err
	}
	shape := s.shape(length)
	sent, diagnosed := s.symbols()
	generations := max(shape.Generations(0, shape.Width), 1)
	diagnosis := 8*float64(diagnosed)*float64(shape.Columns) + float64(s.N*s.quorum)
	alarms := float64(8 * (s.N - s.quorum)) // an outsider's is padded apart from its match vector
	broadcast := s.Extras(s.N) + alarms + float64(generations)*float64(s.flags()) + float64(s.MaxDiagnoses())*diagnosis
	bound := float64(sent)*float64(shape.Width) + broadcast*float64(short.BitCost(s.N, s.T))/8
	return protocol.Formula{PerByte: float64(sent) / float64(s.k()), Paper: bound, Bound: bound + s.Confirmations(), Generation: s.k() * shape.Columns}, nil
}
