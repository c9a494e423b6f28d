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
	encoder *gf.Matrix // gives the parity shards from the data shards; nil in Leopard16
	leopard *leopard   // nil in other layouts
	stripes *sync.Pool
}

// A shape is all that decides a code's coefficients.
type shape struct {
	data, parity int
	layout       Layout
	custom       *customMatrix
}

type config struct {
	shape
	threads     int
	maxErrors   int
	joint       bool
	layoutSet   bool
	streamBlock int
}

// An Option configures [New].
type Option func(*config)

// WithLayout selects a layout. The default is [Backblaze], or above 256 shards, [Leopard16].
func WithLayout(l Layout) Option {
	return func(c *config) { c.layout, c.layoutSet, c.custom = l, true, nil }
}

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
// blamed and rewritten, so never use it against an adversary. [Leopard16] does not offer it.
func WithJointDecoding() Option { return func(c *config) { c.joint = true } }

// New returns a code with at least one data shard, any number of parity shards,
// and at most 256 shards in all, or 65,536 in [Leopard16]. Any data of them give back the rest.
//
// It returns [gf.ErrKernel] if EVARISTE_KERNEL names a kernel that cannot be used.
func New(data, parity int, opts ...Option) (*Code, error) {
	c := &Code{config: config{shape: shape{data: data, parity: parity}, maxErrors: maxWideShards}, stripes: new(sync.Pool)}
	for _, opt := range opts {
		if opt == nil {
			return nil, fmt.Errorf("%w: nil", ErrOption)
		}
		opt(&c.config)
	}
	most := maxShards
	if !c.layoutSet && parity > most-data || c.layout == Leopard16 {
		c.layout, most = Leopard16, maxWideShards
	}
	switch {
	case data < 1 || parity < 0:
		return nil, fmt.Errorf("%w: %d+%d, want at least 1+0", ErrShape, data, parity)
	case parity > most-data:
		return nil, fmt.Errorf("%w: %d+%d, want at most %d in all", ErrShape, data, parity, most)
	case !c.layout.valid():
		return nil, fmt.Errorf("%w: unknown %v", ErrOption, c.layout)
	case c.maxErrors < 0:
		return nil, fmt.Errorf("%w: a cap of %d errors", ErrOption, c.maxErrors)
	case c.threads < 0:
		return nil, fmt.Errorf("%w: %d threads", ErrOption, c.threads)
	case c.streamBlock < 0 || c.streamBlock > 1<<30:
		return nil, fmt.Errorf("%w: stream blocks of %d bytes, want at most 1 GiB", ErrOption, c.streamBlock)
	case c.joint && c.layout == Leopard16:
		return nil, fmt.Errorf("%w: joint decoding in %v", ErrOption, c.layout)
	}
	if err := c.prepare(); err != nil {
		return nil, err
	}
	return c, nil
}

// prepare builds what the layout needs.
func (c *Code) prepare() (err error) {
	if c.field, err = byteField(); err != nil {
		return err
	}
	var coefficients []uint16
	switch c.layout {
	case Custom:
		if err := c.custom.copy(c.data, c.parity); err != nil {
			return err
		}
		coefficients = c.custom.coefficients
	case Leopard8, Leopard16:
		if c.leopard, err = newLeopard(c.shape); err != nil || c.layout == Leopard16 {
			return err
		}
		c.field, c.nodes = c.leopard.field, c.leopard.nodes()
	default:
		c.nodes = c.layout.nodes(c.field, c.data, c.TotalShards())
	}
	if c.nodes != nil {
		coefficients = appendCoefficients(c.field, make([]uint16, 0, c.data*c.parity), c.nodes[c.data:], c.nodes[:c.data])
	}
	if c.encoder, err = c.field.NewMatrix(c.parity, c.data, coefficients); err == nil {
		c.encoder.SetMaxThreads(c.threads)
	}
	return err
}

// DataShards returns the number of data shards.
func (c *Code) DataShards() int { return c.data }

// ParityShards returns the number of parity shards.
func (c *Code) ParityShards() int { return c.parity }

// TotalShards returns the number of data and parity shards together.
func (c *Code) TotalShards() int { return c.data + c.parity }

// Layout returns the code's layout.
func (c *Code) Layout() Layout { return c.layout }
