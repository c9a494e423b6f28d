package vector_test

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/meshtest"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/mesh"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/vector"
	"github.com/evariste/evariste/protocol/vector/internal/oracle"
)

// item returns a vector as it is on the wire.
func item(v ...float64) []byte {
	b := []byte{1}
	for _, x := range v {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(x))
	}
	return b
}

// saying gives everyone the same bytes in place of a node's vector.
func saying(lie []byte) simtest.Script {
	return func(step link.Step, _ int, frame []byte) []byte {
		if step.Kind == link.Packets {
			return lie
		}
		return frame
	}
}

// A cutOff is a network of so many nodes on which every round fails.
type cutOff int

var errCutOff = errors.New("cut off")

func (cutOff) Self() int                                            { return 0 }
func (n cutOff) Size() int                                          { return int(n) }
func (cutOff) Exchange(context.Context, [][]byte) ([][]byte, error) { return nil, errCutOff }

// try returns errCutOff for a configuration that gets as far as a round.
func try(t *testing.T, n, d, faults int) error {
	_, err := vector.Agree(t.Context(), cutOff(n), vector.Config{Faults: faults, Dimensions: d}, make([]float64, d))
	return err
}

func TestBadArgumentsAreRefusedBeforeAnyRound(t *testing.T) {
	for name, c := range map[string]struct {
		net   protocol.Network
		cfg   vector.Config
		input []float64
	}{
		"no network":          {nil, vector.Config{Dimensions: 1}, []float64{0}},
		"no dimensions":       {cutOff(4), vector.Config{}, nil},
		"negative dimensions": {cutOff(4), vector.Config{Dimensions: -1}, nil},
		"over a frame":        {cutOff(4), vector.Config{Dimensions: 524288}, make([]float64, 524288)},
		"negative faults":     {cutOff(4), vector.Config{Faults: -1, Dimensions: 1}, []float64{0}},
		"short input":         {cutOff(4), vector.Config{Dimensions: 2}, []float64{0}},
		"NaN":                 {cutOff(4), vector.Config{Dimensions: 2}, []float64{0, math.NaN()}},
		"infinity":            {cutOff(4), vector.Config{Dimensions: 2}, []float64{math.Inf(-1), 0}},
	} {
		if r, err := vector.Agree(t.Context(), c.net, c.cfg, c.input); !errors.Is(err, protocol.ErrConfig) || r.Decided {
			t.Errorf("%s: %v, %v", name, r, err)
		}
	}
}

// The documentation has this table. Nodes must agree on it, and it must never shrink.
func TestAcceptedSizes(t *testing.T) {
	table := map[int]int{1: 42, 2: 42, 3: 18, 4: 6, 5: 3, 6: 2}
	for d := 1; d <= 126; d++ {
		for faults := 1; faults*max(3, d+1) < protocol.MaxNodes; faults++ {
			want := errCutOff
			if faults > max(table[d], 1) {
				want = vector.ErrTooCostly
			}
			for _, n := range []int{faults*max(3, d+1) + 1, protocol.MaxNodes} {
				if err := try(t, n, d, faults); !errors.Is(err, want) {
					t.Errorf("n=%d, d=%d, t=%d: got %v, want %v", n, d, faults, err, want)
				}
			}
		}
	}
}

func TestTheDefaultIsRefusedAndNotLowered(t *testing.T) {
	err := try(t, 64, 5, 0)
	if want := "t = 10 and d = 5 could take minutes; with n = 64, this d allows t up to 3, and this t allows d up to 3"; !errors.Is(err, vector.ErrTooCostly) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

// As a point, the lie would be decided: it lies between the others, or stands for the origin,
// which does. Dropped, it leaves t = 0, and the first of the others.
func TestWhatIsNotAVectorIsNoMessage(t *testing.T) {
	inputs := [][]float64{{7}, {-1}, {1}, {2}}
	for _, c := range []struct {
		lie  []byte
		want float64
	}{
		{item(0), 0},
		{item(math.Copysign(0, -1)), 0},
		{item(0.5), 0.5},
		{nil, -1},
		{item(math.NaN()), -1},
		{item(math.Inf(1)), -1},
		{item(math.Inf(-1)), -1},
		{item(0.5, 0.5), -1},
		{simtest.Spoil(item(0.5), 0), -1},
	} {
		value, err := checkRun(t.Context(), sim.Config{Nodes: 4, Faulty: []int{0}}, vector.Config{Dimensions: 1}, inputs, saying(c.lie))
		if err != nil || oracle.Compare(value, oracle.Rats(c.want)) != 0 {
			t.Errorf("%x: got %v, %v, want %v", c.lie, value, err, c.want)
		}
	}
}

func TestMoreAbsentThanFaultsIsAnError(t *testing.T) {
	net := sim.Config{Nodes: 4, Faulty: []int{0, 1}}
	report, err := run(t.Context(), net, vector.Config{Dimensions: 1}, [][]float64{{0}, {1}, {2}, {3}}, saying(item(math.NaN())))
	if err != nil || !errors.Is(report.Nodes[3].Err, protocol.ErrTooManyFaults) {
		t.Errorf("got %+v, %v", report, err)
	}
}

func TestLargeSizes(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ n, d, faults int }{{127, 1, 42}, {32, 30, 1}, {1, 524287, 0}} {
		if testing.Short() && c.faults != 1 {
			continue
		}
		random := rand.New(rand.NewPCG(6, 6))
		inputs := oracle.Each(c.n, c.d, func() float64 { return float64(random.IntN(1000)) })
		report, err := run(t.Context(), sim.Config{Nodes: c.n}, vector.Config{Dimensions: c.d}, inputs, nil)
		if err != nil {
			t.Fatal(err)
		}
		value, _, err := agreed(report, inputs)
		if err != nil {
			t.Fatalf("%+v: %v", c, err)
		}
		if safe, err := vector.InSafeArea(t.Context(), inputs, c.faults, value); !safe {
			t.Errorf("%+v: the value is not safe: %v", c, err)
		}
	}
}

// Nodes agree only if they send the same bytes and choose the same point. A change here
// needs a new protocol.Version.
func TestFramesAndChoicesArePinned(t *testing.T) {
	hash, random := sha256.New(), rand.New(rand.NewPCG(7, 7))
	record := func(_ link.Step, _ int, frame []byte) []byte { hash.Write(frame); return frame }
	for _, n := range []int{3, 4, 7, 10} {
		inputs := oracle.Each(n, 2, func() float64 { return float64(random.Uint64()%2000)/8 - 100 })
		report, err := run(t.Context(), sim.Config{Nodes: n, Faulty: []int{0}}, vector.Config{Dimensions: 2}, inputs, record)
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprint(hash, report.Nodes[1].Value.Value)
	}
	if got, want := fmt.Sprintf("%.8x", hash.Sum(nil)), "fad65ccd2c54144a"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAgreeStopsWhereverItIsCancelled(t *testing.T) {
	inputs := [][]float64{{0, 0}, {4, 0}, {0, 4}, {3, 3}}
	checkCancels(t, func(cancelled context.Context) error {
		report, err := sim.Run(t.Context(), sim.Config{Nodes: 4}, func(ctx context.Context, node *sim.Node) (vector.Result, error) {
			if node.Self() == 0 {
				ctx = cancelled
			}
			return vector.Agree(ctx, node, vector.Config{Dimensions: 2}, inputs[node.Self()])
		})
		if err != nil {
			t.Fatal(err)
		}
		if node := report.Nodes[0]; node.Value.Decided != (node.Err == nil) {
			t.Errorf("got %v, %v", node.Value, node.Err)
		}
		// Once it has sent anything the others may decide, even if it stops in the arithmetic.
		if node := report.Nodes[0]; node.Err != nil && node.Rounds > 0 && !errors.Is(node.Err, protocol.ErrUnconfirmed) {
			t.Errorf("after %d rounds: %v", node.Rounds, node.Err)
		}
		return report.Nodes[0].Err
	})
}

func TestOverAMesh(t *testing.T) {
	inputs := [][]float64{{0, 0}, {1, 0}, {0, 1}, {1, 1}}
	err := meshtest.Run(t.Context(), mesh.Config{Nodes: 4}, func(m *mesh.Mesh) error {
		for range 2 {
			r, err := vector.Agree(t.Context(), m, vector.Config{Dimensions: 2}, inputs[m.Self()])
			if err != nil {
				return err
			}
			if half := big.NewRat(1, 2); oracle.Compare(r.Value, []*big.Rat{half, half}) != 0 || !slices.Equal(r.Nearest, []float64{0.5, 0.5}) {
				return fmt.Errorf("got %v", r)
			}
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}
