package broadcast

import (
	"cmp"
	"log/slog"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/coded"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/session"
	"github.com/evariste/evariste/protocol/internal/short"
)

// Config is the same at every node, but for the Logger. The zero value is ready to use.
type Config struct {
	// Faults is t. 0 means the most that the network's size allows, (n-1)/3.
	Faults int
	// Randomized selects the form that compares hashes, and sends less.
	Randomized bool
	// MaxSize is the length of the longest value. 0 means [protocol.MaxValue]. A faulty
	// source can have every node allocate, and receive, a value of that length, so the
	// network's bound on a round must suit MaxSize, and not only the values that are expected.
	MaxSize int
	// Generation is how many bytes of the value a diagnosis looks at. 0 takes the
	// papers' formulas. In the coded form it is rounded up to a multiple of n-t. It is
	// cut down to what lets a diagnosis fit in a frame.
	Generation int
	// Logger, if not nil, gets a warning for each diagnosis, and the stages at debug level.
	Logger *slog.Logger

	_ [0]func() // not comparable, so that it may gain any field
}

type settings struct {
	session.Settings
	randomized bool
}

func (c Config) settings(n int) (settings, error) {
	common, err := session.NewSettings(n, c.Faults, c.MaxSize, c.Generation)
	return settings{common, c.Randomized}, err
}

// code returns the dimension and the length of the code. To send the value as it is,
// is to use the code of one position.
func (s settings) code() (k, positions int) {
	if s.randomized {
		return 1, 1
	}
	return s.N - s.T, max(2*(s.N-1), 1)
}

// packets returns the most that a generation takes.
func (s settings) packets() int {
	if s.randomized {
		return s.N - 1
	}
	return s.N * (s.N - 1)
}

// overheads returns the bits that the papers count, over all nodes, for checking one
// generation, and for each bit in a packet of one diagnosis.
func (s settings) overheads() (check, diagnosis int64) {
	n, b := int64(s.N), int64(short.BitCost(s.N, s.T))
	if s.randomized {
		return n*(n-1)*2*8*gf.HashSize + n*b, n * b
	}
	return (n - 1) * b, 2 * n * (n - 1) * b
}

// shape takes the generation that makes all the checks cost what the diagnoses can.
func (s settings) shape(length int) coded.Shape {
	k, _ := s.code()
	check, diagnosis := s.overheads()
	best := coded.Balance(length, check*int64(k), diagnosis*int64(s.MaxDiagnoses()))
	room := protocol.MaxFrame - 2*s.N*nodes.Bytes(s.N)
	return coded.NewShape(length, k, cmp.Or(s.Generation, best), room/max(2*s.packets(), 1))
}

// smallWindow is the bytes of value that are not worth the rounds of two windows.
const smallWindow = 2 << 10

// windows returns how many a value is cut into, after so many diagnoses of it. This
// trades rounds against what a diagnosis wastes, which is the rest of its window. The
// first can waste a quarter of a long value, and all later ones together an eighth.
func (s settings) windows(length, diagnoses int) int {
	windows := 4
	if diagnoses > 0 {
		windows = 16 * min(1<<min(diagnoses, 16), s.MaxDiagnoses())
	}
	return min(windows, 1+length/smallWindow)
}

// Formula returns what the papers say that a value of this length costs among so many nodes.
func (c Config) Formula(nodes, length int) (protocol.Formula, error) {
	s, err := c.settings(nodes)
	if err := cmp.Or(err, s.CheckLength(length)); err != nil {
		return protocol.Formula{}, err
	}
	shape := s.shape(length)
	k, _ := s.code()
	check, diagnosis := s.overheads()
	once := float64(s.packets())*float64(shape.Width) + float64(shape.Generations(0, shape.Width))*float64(check)/8
	diagnoses := float64(s.MaxDiagnoses()) * float64(diagnosis) * float64(shape.Columns)
	f := protocol.Formula{
		PerByte:    float64(s.packets()) / float64(k),
		Paper:      once + diagnoses + s.Extras(1)*float64(short.BitCost(s.N, s.T))/8,
		Generation: k * shape.Columns,
	}
	f.Bound = f.Paper + s.Confirmations()
	for d := range s.MaxDiagnoses() {
		f.Bound += once / float64(s.windows(length, d))
	}
	return f, nil
}
