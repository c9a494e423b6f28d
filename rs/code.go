package rs

import (
	"fmt"
	"math"
	"sync"

	"github.com/evariste/evariste/rs/internal/engine"
	"github.com/evariste/evariste/rs/internal/locate"
	"github.com/evariste/evariste/rs/internal/matrix"
)

// maxByteShards is the limit in GF(2^8), since each shard needs an element of the field for its own.
const maxByteShards = 1 << 8

// A Code is a Reed-Solomon code of a fixed shape and layout. Make one with [New].
// It is safe for concurrent use.
type Code struct {
	data, parity int // data is 0 only in a zero value
	layout       Layout
	symbolSize   int // 1 or 2 bytes; a shard's size is a multiple of it
	streamBlock  int // the bytes of each shard that a stream holds at a time

	engine engine.Engine
	// direct is the engine again if that is a plain matrix, and nil if it ever uses a transform. A call on shards
	// of 64 bytes takes some 20 ns, so the commonest calls go past the interface and its pools, straight to gf.
	direct *matrix.Engine
	// encoding has the data shards as sources and the parity as targets. It is set if direct is not.
	encoding engine.Roles
	// description is the code as package locate needs it. It has no Checker in the layout Custom.
	description locate.Code

	stripes *sync.Pool // of *stripe, for streams
}

// config is what the options set.
type config struct {
	layout      Layout
	layoutSet   bool      // If it is false, New chooses a layout by the shape.
	rows        *[][]byte // It is nil without WithMatrix, which may itself be given nil.
	localGroups *int      // It is nil without WithLocalGroups.
	threads     int
	maxErrors   int
	joint       bool
	streamBlock int
}

// An Option configures [New].
type Option func(*config)

// WithLayout selects a layout. The default is [Backblaze], or above 256 shards, [Leopard16].
func WithLayout(l Layout) Option {
	return func(c *config) {
		c.layout = l
		c.layoutSet = true
		c.rows = nil
		c.localGroups = nil
	}
}

// WithMatrix selects the layout [Custom]: parity shard p is the sum of rows[p][d] times data
// shard d, in GF(2^8) under 0x11d. Rows and columns beyond the code's are ignored, and [New] keeps a copy.
//
// A rebuild succeeds whenever the shards that are present determine the wanted ones, even if they are
// fewer than k. Otherwise it returns [ErrTooFewShards], or with k or more present, [ErrSingular].
// [Code.Correct] and [Code.Locate] return [ErrUnsupported].
func WithMatrix(rows [][]byte) Option {
	return func(c *config) {
		c.layout = Custom
		c.layoutSet = true
		c.rows = &rows
		c.localGroups = nil
	}
}

// WithLocalGroups selects a locally repairable code, in the layout [Custom]. The data shards are cut into
// so many runs of nearly equal length, and the first parity shards are the XOR of one run each. One lost shard
// of such a group is rebuilt from the rest of it alone. The other parity shards are global: they cover all the data.
//
// So New(12, 4, WithLocalGroups(2)) has two groups of six data shards, and two global parity shards.
// With g of those, any g+1 lost shards can be rebuilt, and many larger losses. But with two groups or more, k shards
// do not always suffice. docs/erasure-coding.md says which losses are survived, and defines the bytes, which never change.
// The calls behave as under [WithMatrix].
func WithLocalGroups(groups int) Option {
	return func(c *config) {
		c.layout = Custom
		c.layoutSet = true
		c.rows = nil
		c.localGroups = &groups
	}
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

// New returns a code with at least one data shard, and any number of parity shards. With k for
// the number of data shards, any k of the shards give back the rest, in every layout but [Custom].
//
// There may be 256 shards in all, or 65,536 in [Leopard16]. In both Leopard
// layouts, the parity counts towards that limit as the next power of two.
//
// It returns [gf.ErrKernel] if EVARISTE_KERNEL names a kernel that cannot be used.
func New(data, parity int, opts ...Option) (*Code, error) {
	// The options write through a pointer, so cfg is on the heap. One allocation serves all three.
	memory := new(struct {
		code    Code
		cfg     config
		stripes sync.Pool
	})
	c, cfg := &memory.code, &memory.cfg
	cfg.maxErrors = math.MaxInt
	for _, opt := range opts {
		if opt == nil {
			return nil, fmt.Errorf("%w: nil", ErrOption)
		}
		opt(cfg)
	}
	if !cfg.layoutSet && parity > maxByteShards-data {
		cfg.layout = Leopard16
	}
	if err := cfg.check(data, parity); err != nil {
		return nil, err
	}
	*c = Code{
		data:        data,
		parity:      parity,
		layout:      cfg.layout,
		symbolSize:  cfg.layout.symbolSize(),
		streamBlock: cfg.streamBlockFor(data + parity),
		description: locate.Code{
			Shape:     locate.Shape{Layout: int(cfg.layout), Data: data, Parity: parity},
			MaxErrors: cfg.maxErrors,
			Joint:     cfg.joint,
		},
		stripes: &memory.stripes,
	}
	if err := c.chooseEngine(cfg); err != nil {
		return nil, err
	}
	return c, nil
}

// check refuses a shape or an option that is out of range.
func (cfg *config) check(data, parity int) error {
	maxShards := cfg.layout.maxShards()
	switch {
	case data < 1 || parity < 0:
		return fmt.Errorf("%w: %d+%d, want at least 1+0", ErrShape, data, parity)
	case parity > maxShards-data:
		return fmt.Errorf("%w: %d+%d, want at most %d in all", ErrShape, data, parity, maxShards)
	case !cfg.layout.valid():
		return fmt.Errorf("%w: unknown %v", ErrOption, cfg.layout)
	case cfg.maxErrors < 0:
		return fmt.Errorf("%w: a cap of %d errors", ErrOption, cfg.maxErrors)
	case cfg.threads < 0:
		return fmt.Errorf("%w: %d threads", ErrOption, cfg.threads)
	case cfg.streamBlock < 0 || cfg.streamBlock > maxStreamBlock:
		return fmt.Errorf("%w: stream blocks of %d bytes, want at most 1 GiB", ErrOption, cfg.streamBlock)
	case cfg.joint && cfg.layout.symbolSize() > 1:
		return fmt.Errorf("%w: joint decoding in %v", ErrOption, cfg.layout)
	default:
		return nil
	}
}

// DataShards returns the number of data shards.
func (c *Code) DataShards() int { return c.data }

// ParityShards returns the number of parity shards.
func (c *Code) ParityShards() int { return c.parity }

// TotalShards returns the number of data and parity shards together.
func (c *Code) TotalShards() int { return c.data + c.parity }

// Layout returns the code's layout.
func (c *Code) Layout() Layout { return c.layout }
