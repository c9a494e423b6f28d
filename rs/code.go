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
	threads int
}

// An Option configures [New].
type Option func(*config)

// WithLayout selects a layout other than [Backblaze].
func WithLayout(l Layout) Option { return func(c *config) { c.layout = l } }

// WithMaxThreads caps the goroutines that one large call uses, the caller's
// included. The default, 0, allows GOMAXPROCS. Small calls start no goroutine
// whatever the cap.
func WithMaxThreads(n int) Option { return func(c *config) { c.threads = n } }

// New returns a code with at least one data shard, any number of parity shards,
// and at most 256 shards in all. Any data of them give back the rest.
//
// It returns [gf.ErrKernel] if EVARISTE_KERNEL names a kernel that cannot be used.
func New(data, parity int, opts ...Option) (*Code, error) {
	c := &Code{config: config{shape: shape{data: data, parity: parity}}}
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
