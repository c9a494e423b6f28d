package rs

import (
	"fmt"
	"sync"

	"github.com/evariste/evariste/gf"
)

// maxShards is the number of points in GF(2^8).
const maxShards = 256

var byteField = sync.OnceValues(func() (*gf.Field, error) { return gf.New(8, 0x11d) })

// A Code is a Reed-Solomon code of a fixed shape and layout. Make one with [New].
// It is immutable and safe for concurrent use.
type Code struct {
	config
	field   *gf.Field
	nodes   []node
	encoder *gf.Matrix // gives the parity shards from the data shards
}

// A shape is all that decides a code's coefficients.
type shape struct {
	data, parity int
	layout       Layout
}

type config struct {
	shape
	threads   int
	maxErrors int
	joint     bool
}

// An Option configures [New].
type Option func(*config)

// WithLayout selects a layout other than [Backblaze].
func WithLayout(l Layout) Option { return func(c *config) { c.layout = l } }

// WithMaxThreads caps the goroutines that one large call uses, the caller's
// included. The default, 0, allows GOMAXPROCS. Small calls start no goroutine
// whatever the cap.
func WithMaxThreads(n int) Option { return func(c *config) { c.threads = n } }

// WithMaxErrors lets [Code.Correct] and [Code.Locate] take at most n shards for
// wrong in any byte column. With 0 they only detect, and name no shard.
// Each error given up is one
// more that is certain to be detected: a column is never miscorrected unless it
// has more than parity - missing - n wrong bytes.
func WithMaxErrors(n int) Option { return func(c *config) { c.maxErrors = n } }

// WithJointDecoding gives [Code.Correct] and [Code.Locate] a second try, on all
// byte columns together, where they would fail. That finds up to
// parity - missing - 1 wrong shards, nearly twice the usual bound.
//
// It works if the shards' errors, taken as vectors, are linearly independent over
// GF(2^8). Unrelated random damage is, almost surely, once it spans a few more
// columns than there are wrong shards. The same bit flipped at the same offset in
// two shards is not. The usual decoding goes first, to keep its guarantee, so
// damage that it mistakes for less never gets the second try.
//
// Someone who controls that many shards can have sound ones
// blamed and rewritten, so never use it against an adversary.
func WithJointDecoding() Option { return func(c *config) { c.joint = true } }

// New returns a code with at least one data shard, any number of parity shards,
// and at most 256 shards in all. Any data of them give back the rest.
//
// It returns [gf.ErrKernel] if EVARISTE_KERNEL names a kernel that cannot be used.
func New(data, parity int, opts ...Option) (*Code, error) {
	c := &Code{config: config{shape: shape{data: data, parity: parity}, maxErrors: maxShards}}
	for _, opt := range opts {
		if opt == nil {
			return nil, fmt.Errorf("%w: nil", ErrOption)
		}
		opt(&c.config)
	}
	switch {
	case data < 1 || parity < 0:
		return nil, fmt.Errorf("%w: %d+%d, want at least 1+0", ErrShape, data, parity)
	case parity > maxShards-data:
		return nil, fmt.Errorf("%w: %d+%d, want at most %d in all", ErrShape, data, parity, maxShards)
	case !c.layout.valid():
		return nil, fmt.Errorf("%w: unknown %v", ErrOption, c.layout)
	case c.maxErrors < 0:
		return nil, fmt.Errorf("%w: a cap of %d errors", ErrOption, c.maxErrors)
	case c.threads < 0:
		return nil, fmt.Errorf("%w: %d threads", ErrOption, c.threads)
	}

	var err error
	if c.field, err = byteField(); err != nil {
		return nil, err
	}
	c.nodes = c.layout.nodes(c.field, data, data+parity)
	coefficients := appendCoefficients(c.field, make([]uint16, 0, data*parity), c.nodes[data:], c.nodes[:data])
	if c.encoder, err = c.field.NewMatrix(parity, data, coefficients); err != nil {
		return nil, err
	}
	c.encoder.SetMaxThreads(c.threads)
	return c, nil
}

// DataShards returns the number of data shards.
func (c *Code) DataShards() int { return c.data }

// ParityShards returns the number of parity shards.
func (c *Code) ParityShards() int { return c.parity }

// TotalShards returns the number of data and parity shards together.
func (c *Code) TotalShards() int { return c.data + c.parity }

// Layout returns the code's layout.
func (c *Code) Layout() Layout { return c.layout }
