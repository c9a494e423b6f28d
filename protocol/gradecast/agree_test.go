package gradecast

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/meshtest"
	"github.com/evariste/evariste/protocol/internal/option"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/mesh"
	"github.com/evariste/evariste/protocol/sim"
)

// clocked counts the rounds that a node has finished.
type clocked struct {
	*sim.Node
	rounds int
}

func (c *clocked) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	defer func() { c.rounds++ }()
	return c.Node.Exchange(ctx, out)
}

// checkTraces checks one correct node's calls, given the faulty nodes.
func checkTraces(traces []Trace, t int, faulty []int, early, confirmed bool) error {
	total := 0
	for _, tr := range traces {
		rounds := 3 * (t + 1)
		if early {
			rounds = min(rounds, 3*(tr.Iterations+1))
		}
		returned := tr.Rounds == rounds
		if confirmed { // one that stops early may wait an iteration for the others
			returned = tr.Rounds == rounds+1 || early && tr.Rounds == min(rounds+3, 3*(t+1))+1
		}
		if total += tr.Iterations; tr.Iterations > t+1 || total > len(faulty)+2*len(traces) || !returned ||
			slices.ContainsFunc(tr.Faulty, func(i int) bool { return !slices.Contains(faulty, i) }) {
			return fmt.Errorf("with nodes %v faulty: %+v", faulty, traces)
		}
	}
	return nil
}

func faultyOf[R any](report sim.Report[R]) (faulty []int) {
	for i, node := range report.Nodes {
		if node.Faulty {
			faulty = append(faulty, i)
		}
	}
	return faulty
}

// checkAgree makes a call for each list of inputs, and returns each correct node's last result.
func checkAgree(ctx context.Context, net sim.Config, cfg Config, calls ...[][]byte) (map[int]Result, error) {
	confirmed := option.Confirming(ctx)
	report, err := sim.Run(ctx, net, func(ctx context.Context, node *sim.Node) (results []Result, _ error) {
		cfg, clock, told, when := cfg, &clocked{Node: node}, "", 0
		cfg.OnDecide = func(value []byte) {
			told, when = told+string(value), clock.rounds
			clear(value)
		}
		s, err := newSession(clock, cfg)
		for i := 0; i < len(calls) && err == nil; i++ {
			var r Result
			clock.rounds, told = 0, ""
			r, err = s.Agree(ctx, inputOf(node, calls[i]))
			prompt := when == 3*r.Iterations
			if confirmed {
				prompt = when > 3*r.Iterations && when <= 3*r.Iterations+7
			}
			if err == nil && (told != string(r.Value) || !prompt) {
				err = fmt.Errorf("OnDecide got %x after %d rounds, for %+v", told, when, r)
			}
			results = append(results, r)
		}
		return results, err
	})
	last, first := map[int]Result{}, []Result(nil)
	for i, node := range report.Nodes {
		if node.Faulty || err != nil {
			continue
		}
		if err = node.Err; first == nil {
			first = node.Value
		}
		var traces []Trace
		for call, r := range node.Value {
			unanimous := true
			for j, other := range report.Nodes {
				unanimous = unanimous && (other.Faulty || bytes.Equal(calls[call][j], calls[call][i]))
			}
			if !r.Decided || !bytes.Equal(r.Value, first[call].Value) || unanimous && (!bytes.Equal(r.Value, calls[call][i]) || r.Iterations != 1) {
				err = errors.Join(err, fmt.Errorf("call %d: node %d has %+v, and another %+v", call, i, r, first[call]))
			}
			traces, last[i] = append(traces, r.Trace), r
		}
		err = errors.Join(err, checkTraces(traces, cfg.Faults, faultyOf(report), cfg.StopEarly, confirmed))
	}
	return last, err
}

func TestAgreeUnderEveryAdversary(t *testing.T) {
	simtest.Scenarios(t, 100, func(s simtest.Scenario) error {
		pool, inputs := someValues(s)
		scheme(&s, pool)
		cfg, calls := Config{Faults: s.T, ValueSize: len(pool[0]), StopEarly: s.Random.IntN(2) == 0}, [][][]byte{inputs}
		for !cfg.StopEarly && s.Random.IntN(2) == 0 {
			next := slices.Clone(inputs)
			next[s.Random.IntN(s.Nodes)] = simtest.Pick(s.Random, pool...)
			calls = append(calls, next)
		}
		ctx := t.Context()
		if len(calls) > 1 && s.Seed%2 == 0 || s.Seed%4 == 0 { // a scheme counts on calls of whole iterations
			ctx = protocol.WithoutConfirming(ctx)
		}
		_, err := checkAgree(ctx, s.Config, cfg, calls...)
		return err
	})
}

// Node 5's 1 gets grade 2 at node 0 alone, and node 6 gradecasts 8 throughout.
func TestG7OneNodeDecidesAnIterationEarlier(t *testing.T) {
	p := func(round, _, to, k int) []byte {
		switch {
		case k == 6:
			return []byte("8")
		case round < 3:
			return tell([]string{"111....", "111....", "1......"}[round], to)
		}
		return nil
	}
	for inputs, iterations := range map[string][]int{"1111100": {1, 1, 1, 1, 1}, "1111200": {1, 2, 2, 2, 2}} {
		for _, early := range []bool{false, true} {
			net := sim.Config{Nodes: 7, Faulty: []int{5, 6}, Adversary: scheming(2, 1, p)}
			results, err := checkAgree(t.Context(), net, Config{Faults: 2, ValueSize: 1, StopEarly: early}, letters(inputs))
			for i, want := range iterations {
				if err != nil || string(results[i].Value) != "1" || results[i].Iterations != want {
					t.Fatalf("inputs %s: node %d has %+v (error %v)", inputs, i, results[i], err)
				}
			}
		}
	}
}

// In each iteration one more faulty node gets grade 1 at two nodes and 0 at the others, and tips a tie there.
func TestEachFaultyNodeCanCostAnIterationOnce(t *testing.T) {
	p := func(round, _, to, k int) []byte {
		switch iteration := round / 3; {
		case k == 5+iteration:
			return tell([]string{"bbb....", "b......", "...bb.."}[round%3], to)
		case k == 6 && iteration == 0:
			return []byte("c")
		}
		return nil
	}
	net, cfg := sim.Config{Nodes: 7, Faulty: []int{5, 6}, Adversary: scheming(2, 1, p)}, Config{Faults: 2, ValueSize: 1}
	results, err := checkAgree(t.Context(), net, cfg, letters("aabbd00"))
	if err != nil || results[0].Iterations != 3 || !slices.Equal(results[0].Faulty, []int{5, 6}) {
		t.Errorf("got %+v, %v", results, err)
	}
}

// With five nodes, 2t+1 is not enough.
func TestDecidingTakesAllButT(t *testing.T) {
	graded := []Graded{{[]byte("b"), 2}, {[]byte("b"), 2}, {[]byte("b"), 2}, {[]byte("a"), 2}, {[]byte("b"), 1}}
	g := &caster{n: 5, t: 1}
	if _, decided := g.plurality(graded); decided {
		t.Error("three of five decided")
	}
	graded[4].Grade = 2
	if next, decided := g.plurality(graded); !decided || string(next) != "b" {
		t.Errorf("four of five gave %q, %v", next, decided)
	}
}

// Another node may lack a value of grade 1, and take a mean outside the span.
func TestOnlyGrade2StopsAnApproximation(t *testing.T) {
	for grade, want := range map[int]bool{1: false, 2: true} {
		graded := []Graded{{number(5), 2}, {number(5), 2}, {number(1), 2}, {number(5), grade}}
		if _, decided := (&caster{n: 4, t: 1}).trimmedMean(exact(0))(graded); decided != want {
			t.Errorf("with grade %d: %v", grade, decided)
		}
	}
}

// Node 3 is silent in the first instance. In the second its "b" would win, if it were heard.
func TestASessionGoesOnIgnoringAFaultyNode(t *testing.T) {
	net := sim.Config{Nodes: 4, Faulty: []int{3}, Adversary: scheming(1, 1, func(round, _, _, _ int) []byte { return tell(".b", round/6) })}
	got, _, err := simtest.Common(protocol.WithoutConfirming(t.Context()), net, func(ctx context.Context, node *sim.Node) (string, error) {
		s, _ := NewSession(node, Config{ValueSize: 1})
		_, firstErr := s.Agree(ctx, []byte("x"))
		second, err := s.Agree(ctx, tell("abcb", node.Self()))
		return fmt.Sprintf("%s %v", second.Value, second.Faulty), errors.Join(firstErr, err)
	})
	if err != nil || got != "a [3]" {
		t.Errorf("got %s, %v", got, err)
	}
}

func checkApproximate(ctx context.Context, net sim.Config, cfg ApproximateConfig, inputs []float64) error {
	report, err := sim.Run(ctx, net, func(ctx context.Context, node *sim.Node) (Approximation, error) {
		cfg, told := cfg, math.NaN()
		cfg.OnDecide = func(value float64) { told = value }
		a, err := Approximate(ctx, node, cfg, inputOf(node, inputs))
		if err == nil && told != a.Value {
			err = fmt.Errorf("OnDecide got %v, for %+v", told, a)
		}
		return a, err
	})
	var given, got []float64
	for i, node := range report.Nodes {
		if !node.Faulty {
			given, got = append(given, inputs[i]), append(got, node.Value.Value)
			err = errors.Join(err, node.Err, checkTraces([]Trace{node.Value.Trace}, cfg.Faults, faultyOf(report), cfg.StopEarly, cfg.Epsilon == 0))
		}
	}
	if err == nil && !(slices.Min(got) >= slices.Min(given) && slices.Max(got) <= slices.Max(given) && slices.Max(got)-slices.Min(got) <= cfg.Epsilon) {
		err = fmt.Errorf("%v gave %v, with an epsilon of %v", given, got, cfg.Epsilon)
	}
	return err
}

func TestApproximateUnderEveryAdversary(t *testing.T) {
	simtest.Scenarios(t, 80, func(s simtest.Scenario) error {
		scale, offset := simtest.Pick(s.Random, 1, 1, math.MaxFloat64, 1e-320), simtest.Pick(s.Random, 0.5, -0.5, 0)
		var inputs []float64
		for range s.Nodes + 1 {
			inputs = append(inputs, (s.Random.Float64()-0.5+offset)*scale)
		}
		var pool [][]byte
		for _, x := range []float64{inputs[0], -math.MaxFloat64, math.MaxFloat64, scale / 3, math.NaN(), math.Inf(1)} {
			pool = append(pool, number(x))
		}
		scheme(&s, pool)
		cfg := ApproximateConfig{Faults: s.T, Epsilon: scale * simtest.Pick(s.Random, 0, 0.01, 0.3, 0.8), StopEarly: s.Random.IntN(2) == 0}
		return checkApproximate(t.Context(), s.Config, cfg, inputs)
	})
}

func TestNaNFromAPeerIsNoMessage(t *testing.T) {
	for _, x := range []float64{math.NaN(), math.Inf(1)} {
		net := sim.Config{Nodes: 4, Faulty: []int{3}, Adversary: scheming(1, 8, func(int, int, int, int) []byte { return number(x) })}
		got, _, err := simtest.Common(t.Context(), net, func(ctx context.Context, node *sim.Node) (Approximation, error) {
			return Approximate(ctx, node, ApproximateConfig{Epsilon: 10}, float64(1+2*node.Self()))
		})
		if err != nil || got.Value != 2 || got.Iterations != 1 || !slices.Equal(got.Faulty, []int{3}) {
			t.Errorf("%v: got %+v, %v", x, got, err)
		}
	}
}

func TestOverAMesh(t *testing.T) {
	if err := meshtest.Run(t.Context(), mesh.Config{Nodes: 10}, func(m *mesh.Mesh) error {
		ctx, cfg, own := t.Context(), Config{ValueSize: 1}, []byte{byte(m.Self() / 4)}
		one, oneErr := One(ctx, m, cfg, 9, own)
		all, allErr := All(ctx, m, cfg, own)
		number, numberErr := Approximate(ctx, m, ApproximateConfig{}, float64(m.Self()))
		cfg.StopEarly = true
		agreed, err := Agree(ctx, m, cfg, own)
		if err := errors.Join(oneErr, allErr, numberErr, err); err != nil {
			return err
		}
		if got := fmt.Sprint(one, all[5], number.Value, agreed.Value[0], agreed.Rounds); got != "{[2] 2} {[1] 2} 4.5 0 10" {
			return errors.New(got)
		}
		return nil
	}); err != nil {
		t.Error(err)
	}
}

func FuzzFrames(f *testing.F) {
	for seed := range 20 {
		f.Add(uint8(seed*13), simtest.Value(100+seed))
	}
	f.Fuzz(func(t *testing.T, choice uint8, tape []byte) {
		net := func() sim.Config { return sim.Config{Nodes: 7, Faulty: []int{0, 4}, Adversary: simtest.Tape(tape)} }
		cfg, inputs, numbers := Config{Faults: 2, ValueSize: 1}, [][]byte(nil), []float64(nil)
		for i := range 7 {
			inputs, numbers = append(inputs, []byte{choice >> i & 1}), append(numbers, float64(choice>>i))
		}
		_, oneErr := checkAll(t.Context(), net(), inputs, eachOneOf(cfg, inputs))
		_, allErr := checkAll(t.Context(), net(), inputs, allOf(cfg, inputs))
		_, agreeErr := checkAgree(t.Context(), net(), cfg, inputs, inputs)
		if err := errors.Join(oneErr, allErr, agreeErr, checkApproximate(t.Context(), net(), ApproximateConfig{Faults: 2, Epsilon: 1}, numbers)); err != nil {
			t.Error(err)
		}
	})
}
