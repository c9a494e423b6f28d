package gradecast

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/rs/block"
)

// someValues returns a few of one size, all zeros among them, and one of those for each node and for twins.
func someValues(s simtest.Scenario) (pool, inputs [][]byte) {
	size := simtest.Pick(s.Random, 1, 2, 40)
	pool = [][]byte{make([]byte, size), simtest.Bytes(s.Random, size), simtest.Spoil(make([]byte, size), -1)}
	from := simtest.Pick(s.Random, pool[:1], pool[1:2], pool[:2], pool[:2], pool)
	for range s.Nodes {
		inputs = append(inputs, simtest.Pick(s.Random, from...))
	}
	return pool, append(inputs, pool[2])
}

// The adversaries that know nothing of gradecast make up half of the runs.
func scheme(s *simtest.Scenario, pool [][]byte) {
	if s.Seed%2 == 1 && s.Name != "adaptive" {
		s.Adversary = splitting(*s, pool)
	}
}

func TestEveryAdversary(t *testing.T) {
	simtest.Scenarios(t, 60, func(s simtest.Scenario) error {
		pool, inputs := someValues(s)
		cfg := Config{Faults: s.T, ValueSize: len(pool[0])}
		_, oneErr := checkAll(t.Context(), s.Config, inputs, eachOneOf(cfg, inputs))
		scheme(&s, pool)
		_, err := checkAll(t.Context(), s.Config, inputs, allOf(cfg, inputs))
		return errors.Join(oneErr, err)
	})
}

// Node 3 tells each other node x, y or nothing, in each of the three rounds.
func TestEveryScheduleOfFourNodes(t *testing.T) {
	inputs, cfg, seen := letters("abcd"), Config{ValueSize: 1}, map[string]bool{}
	stride := 5
	if testing.Short() {
		stride = 20
	} else if simtest.Thorough() {
		stride = 1
	}
	for schedule := 0; schedule < 19683; schedule += stride {
		p := func(round, _, to, _ int) []byte {
			digits := schedule
			for range 3*round + to {
				digits /= 3
			}
			return tell(".xy", digits%3)
		}
		all, err := checkAll(t.Context(), sim.Config{Nodes: 4, Faulty: []int{3}, Adversary: scheming(1, 1, p)}, inputs, allOf(cfg, inputs))
		one, _, oneErr := simtest.Correct(t.Context(), sim.Config{Nodes: 4, Faulty: []int{3}, Adversary: func(r *sim.Round) {
			for to := range 3 {
				r.Send(3, to, p(r.Number(), 3, to, 3))
			}
		}}, func(ctx context.Context, node *sim.Node) (Graded, error) { return One(ctx, node, cfg, 3, inputs[3]) })
		if err := errors.Join(err, oneErr); err != nil {
			t.Fatalf("schedule %d: %v", schedule, err)
		}
		for i := range 3 {
			if fmt.Sprint(one[i]) != fmt.Sprint(all[i][3]) {
				t.Fatalf("schedule %d: node %d has %v, and with coding %v", schedule, i, one[i], all[i][3])
			}
		}
		seen[fmt.Sprint(one[0].Grade, one[1].Grade, one[2].Grade)] = true
	}
	if len(seen) != 15 && !testing.Short() {
		t.Errorf("the grades were %v, and 15 patterns are allowed", seen)
	}
}

// grades plays a plot for the last node, and returns what the others make of it.
func grades(t *testing.T, n, ignoring int, p plot) string {
	t.Helper()
	inputs := letters("abcdefg")[:n]
	net := sim.Config{Nodes: n, Faulty: []int{n - 1}, Adversary: scheming(1, 1, p)}
	results, err := checkAll(t.Context(), net, inputs, func(ctx context.Context, node *sim.Node) ([]Graded, error) {
		g, err := newCaster(node, Config{ValueSize: 1})
		var ignored nodes.Set
		if node.Self() == ignoring {
			ignored.Add(n - 1)
		}
		return g.all(link.Open(ctx, node), inputs[node.Self()], ignored), err
	})
	if err != nil {
		t.Fatal(err)
	}
	var text []string
	for i := range n - 1 {
		text = append(text, fmt.Sprintf("%s%d", results[i][n-1].Value, results[i][n-1].Grade))
	}
	return strings.Join(text, " ")
}

func TestG1NoMessageIsNotAValue(t *testing.T) {
	if got := grades(t, 4, -1, func(round, _, to, _ int) []byte { return tell([]string{".xx.", ".xx.", "..x."}[round], to) }); got != "x1 x1 x2" {
		t.Errorf("got %s", got)
	}
	if got := grades(t, 4, -1, func(int, int, int, int) []byte { return nil }); got != "0 0 0" {
		t.Errorf("a silent node got %s", got)
	}
}

func TestG5SupportTakesAllButT(t *testing.T) {
	if got := grades(t, 5, -1, func(_, _, to, _ int) []byte { return tell("xxyy.", to) }); got != "0 0 0 0" {
		t.Errorf("got %s", got)
	}
}

func TestG2G6AnIgnoredNodeIsStillGraded(t *testing.T) {
	if got := grades(t, 4, 2, func(int, int, int, int) []byte { return []byte("x") }); got != "x2 x2 x1" {
		t.Errorf("got %s", got)
	}
}

func TestG3TheCost(t *testing.T) {
	for _, c := range []struct{ n, t, size int }{{4, 1, 1024}, {64, 2, 1024}, {128, 42, 20}} {
		if c.n > 4 && testing.Short() {
			continue
		}
		cfg, inputs := Config{Faults: c.t, ValueSize: c.size}, slices.Repeat([][]byte{simtest.Value(c.size)}, c.n)
		_, report, err := simtest.Correct(t.Context(), sim.Config{Nodes: c.n}, allOf(cfg, inputs))
		if formula := float64(c.size * c.n * (c.n - 1) * (1 + 4*c.t)); err != nil || float64(report.Bytes) > 1.05*formula || report.Rounds != 3 {
			t.Errorf("%+v: %d bytes in %d rounds, and the formula gives %.0f (error %v)", c, report.Bytes, report.Rounds, formula, err)
		}
	}
}

func TestG4BadParityIsNoVector(t *testing.T) {
	random, own := rand.New(rand.NewPCG(1, 2)), vector{{0}, nil, {7}, {9}}
	code, err := newShardCode(4, 1, 1)
	if err != nil {
		t.Fatal(err)
	}
	parity, err := code.encode(own)
	parity, decoded, conn := bytes.Clone(parity), 0, link.Open(t.Context(), alone{})
	for i := range 20000 {
		bad := simtest.Spoil(bytes.Clone(parity), i%4) // one wrong parity symbol, which could be repaired
		if i >= 4 {
			bad = slices.Concat(parity[:1], simtest.Bytes(random, 1), parity[2:3], simtest.Bytes(random, 1))
		}
		row := code.decode(conn, bad)
		if err := errors.Join(err, conn.Err()); err != nil || i < 4 && row != nil {
			t.Fatalf("%x gave %v, %v", bad, row, err)
		}
		differ := 0
		for k := range row {
			if !bytes.Equal(row[k], own[k]) {
				differ++
			}
		}
		if decoded += min(len(row), 1); differ > 1 {
			t.Fatalf("%x gave %v", bad, row)
		}
	}
	// 1,021 of the 65,536 pairs are those of a vector within one value.
	if decoded < 250 || decoded > 380 {
		t.Errorf("%d of 20,000 decoded", decoded)
	}
}

// alone is a network for code that only needs a Conn.
type alone struct{ protocol.Network }

func (alone) Self() int { return 0 }
func (alone) Size() int { return 1 }

// Each column here could be corrected, but with a different wrong shard each time. Decoding
// looks at its context once for each block that it checks, so that counts its work.
func TestScatteredErrorsAreRefusedEarly(t *testing.T) {
	const n, faults, size = 16, 5, 100_000
	own := slices.Repeat(vector{simtest.Value(size)}, n)
	for spoilt, decodes := range map[int]bool{faults: true, n: false} {
		other := slices.Clone(own)
		for k := range spoilt {
			other[k] = bytes.Clone(own[k])
			for at := k * 1000; at < size; at += spoilt {
				other[k][at]++
			}
		}
		sender, _ := newShardCode(n, faults, size)
		receiver, _ := newShardCode(n, faults, size)
		parity, _ := sender.encode(other)
		_, err := receiver.encode(own)
		conn := link.Open(simtest.Countdown(t.Context(), 200), alone{})
		row := receiver.decode(conn, parity)
		if err := errors.Join(err, conn.Err()); err != nil || slices.EqualFunc(row, other, bytes.Equal) != decodes || !decodes && row != nil {
			t.Errorf("with %d values spoilt: %d came back (error %v)", spoilt, len(row), err)
		}
	}
}

// A printedCode is that of section 5.4: a byte for each value, with 0 for none, in the highest
// powers of a word of 255 over the field 0x187, with roots from 120 on.
type printedCode struct {
	code *block.Code[byte]
	word [255]byte
	log  []string
}

func (c *printedCode) encode(v vector) ([]byte, error) {
	c.word = [255]byte{}
	for k := range v {
		copy(c.word[k:], v[k])
	}
	err := c.code.Encode(c.word[:])
	c.log = append(c.log, fmt.Sprintf("%d %d", c.word[:4], c.word[253:]))
	return c.word[253:], err
}

func (c *printedCode) decode(_ *link.Conn, parity []byte) (row vector) {
	word := c.word
	copy(word[253:], parity)
	changed, err := c.code.Decode(word[:], nil)
	if err != nil || len(changed) > 0 && changed[0] >= 4 {
		c.log = append(c.log, "none")
		return nil
	}
	c.log = append(c.log, fmt.Sprintf("%d", word[:4]))
	for _, b := range word[:4] {
		row = append(row, map[bool][]byte{true: {b}}[b != 0])
	}
	return row
}

func workedExample(t *testing.T, echoes, supports [3][]byte) []string {
	code, err := block.New[byte](block.Spec{Bits: 8, Poly: 0x187, N: 255, K: 253, FirstRoot: 120})
	if err != nil {
		t.Fatal(err)
	}
	logs, _, err := simtest.Correct(t.Context(), sim.Config{Nodes: 4, Faulty: []int{3}, Adversary: func(r *sim.Round) {
		for to, frame := range [][3][]byte{{{35}, {35}, {40}}, echoes, supports}[r.Number()] {
			r.Send(3, to, frame)
		}
	}}, func(ctx context.Context, node *sim.Node) (string, error) {
		printed := &printedCode{code: code}
		g := &caster{n: 4, t: 1, size: 1, code: printed}
		graded := g.all(link.Open(ctx, node), []byte{241, 86, 35, 35}[node.Self():][:1], nodes.Set{})
		return fmt.Sprint(strings.Join(printed.log, " "), " ", graded), nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return []string{logs[0], logs[1], logs[2]}
}

// Each node's line has V and its parity, the rows of X, Y and its parity, the rows of Z, and the output.
func TestG8TheWorkedExample(t *testing.T) {
	const (
		x   = " [241 86 35 35] [241 86 35 35] [241 86 35 40] "
		z   = " [241 86 35 35] [241 86 35 35] [241 86 35 0] "
		out = " [{[241] 2} {[86] 2} {[35] 2} "
	)
	got := workedExample(t, [3][]byte{{22, 61}, {0, 136}, {121, 143}}, [3][]byte{{87, 61}, {87, 61}, {123, 149}})
	if want := []string{
		"[241 86 35 35] [39 78]" + x + "[241 49 35 35] [241 86 35 35] [39 78]" + z + "[241 86 0 35]" + out + "{[35] 2}]",
		"[241 86 35 35] [39 78]" + x + "[241 86 129 35] [241 86 35 35] [39 78]" + z + "[241 86 0 35]" + out + "{[35] 2}]",
		"[241 86 35 40] [82 30]" + x + "[157 86 35 40] [241 86 35 0] [8 182]" + z + "[241 86 35 82]" + out + "{[35] 1}]",
	}; !slices.Equal(got, want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}

	// As printed, three pairs point into the padding, and the faulty node gets no grade.
	for _, line := range workedExample(t, [3][]byte{{22, 77}, {0, 136}, {121, 159}}, [3][]byte{{87, 77}, {87, 77}, {123, 149}}) {
		if !strings.Contains(line, "none") || !strings.HasSuffix(line, "{[] 0}]") {
			t.Errorf("with the misprints: %s", line)
		}
	}
}

func TestErrors(t *testing.T) {
	inputs := letters("abcd")
	for says, cfg := range map[string]Config{
		"ValueSize of 0": {}, "want 1 to 2097151": {ValueSize: 2 << 20}, "a value of 1 bytes, and ValueSize is 2": {ValueSize: 2},
		"tolerate at most 1": {ValueSize: 1, Faults: 2}, "below 2 for nodes [0 1 2 3]": {ValueSize: 1},
	} {
		_, err := checkAll(t.Context(), sim.Config{Nodes: 4, Faulty: []int{0, 1}, Adversary: sim.Silence}, inputs, allOf(cfg, inputs))
		if !errors.Is(err, protocol.ErrConfig) && !errors.Is(err, protocol.ErrTooManyFaults) || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
	if _, err := sim.Run(t.Context(), sim.Config{Nodes: 1}, func(ctx context.Context, node *sim.Node) (Graded, error) {
		_, source := One(ctx, node, Config{ValueSize: 1}, 1, nil)
		_, length := One(ctx, node, Config{ValueSize: 1}, 0, nil)
		_, input := Agree(ctx, node, Config{ValueSize: 1}, nil)
		_, early := NewSession(node, Config{ValueSize: 1, StopEarly: true})
		_, none := All(ctx, nil, Config{ValueSize: 1}, nil)
		_, nan := Approximate(ctx, node, ApproximateConfig{}, math.NaN())
		_, infinite := Approximate(ctx, node, ApproximateConfig{}, math.Inf(-1))
		_, epsilon := Approximate(ctx, node, ApproximateConfig{Epsilon: -1}, 0)
		for i, err := range []error{source, length, input, early, none, nan, infinite, epsilon} {
			if !errors.Is(err, protocol.ErrConfig) {
				t.Errorf("call %d: %v", i, err)
			}
		}
		return Graded{}, nil
	}); err != nil {
		t.Error(err)
	}
}

func TestTheLargestValue(t *testing.T) {
	if testing.Short() {
		t.Skip("long values")
	}
	value := simtest.Value(protocol.MaxFrame/2 - 1)
	inputs := slices.Repeat([][]byte{value}, 4)
	if _, err := checkAll(t.Context(), sim.Config{Nodes: 4, Faulty: []int{1}, Adversary: sim.Garbage}, inputs, allOf(Config{ValueSize: len(value)}, inputs)); err != nil {
		t.Error(err)
	}
}
