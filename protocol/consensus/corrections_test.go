package consensus_test

// Each test here is a case in which the papers, read literally, go wrong.
// docs/departures.md lists them under the same labels.

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"slices"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
)

type scripts map[int]simtest.Script

// play runs a session, with one call for each list of inputs. The nodes with scripts are faulty.
func play(t *testing.T, cfg consensus.Config, liars scripts, calls ...[][]byte) []protocol.Result {
	t.Helper()
	net := sim.Config{Nodes: len(calls[0]), Faulty: slices.Collect(maps.Keys(liars))}
	report, err := simtest.Calls(t.Context(), net, len(calls), func(node *sim.Node) (func(context.Context, int) (protocol.Result, error), error) {
		session, err := consensus.NewSession(simtest.Scripted(node, liars[node.Self()]), cfg)
		return func(ctx context.Context, call int) (protocol.Result, error) {
			return session.Agree(ctx, calls[call][node.Self()])
		}, err
	})
	results, checkErr := simtest.Agreed(report, (net.Nodes-1)/3)
	if err := errors.Join(err, checkErr); err != nil {
		t.Fatal(err)
	}
	return results
}

func all(n int, value []byte) [][]byte { return slices.Repeat([][]byte{value}, n) }

func texts(list ...string) (values [][]byte) {
	for _, s := range list {
		values = append(values, []byte(s))
	}
	return values
}

// At four nodes, value is ten generations.
var (
	value = simtest.Value(100)
	tens  = consensus.Config{Generation: 10}
)

const clean = "0 diagnoses, isolated [], disputes []"

// outsider matches nobody and always raises an alarm. It says that it trusts all but the given nodes.
func outsider(distrusted ...int) simtest.Script {
	return func(step link.Step, _ int, frame []byte) []byte {
		switch {
		case len(frame) == 0:
		case step.Kind == link.Match:
			clear(frame)
		case step.Kind == link.Alarm:
			frame[0] = 1
		case step.Kind == link.Trust:
			frame = step.Members.Minus(nodes.Of(distrusted...)).Append(nil, 8*len(frame))
		}
		return frame
	}
}

// misleads spoils a byte of the given kind of frame to one node.
func misleads(kind link.Kind, victim, offset int) simtest.Script {
	return func(step link.Step, to int, frame []byte) []byte {
		if step.Kind == kind && to == victim {
			simtest.Spoil(frame, offset)
		}
		return frame
	}
}

func TestP1AnIsolatedNodeIsNotHeard(t *testing.T) {
	// It never learns that it was isolated, and goes on raising alarms.
	report, err := simtest.Calls(t.Context(), sim.Config{Nodes: 4, Faulty: []int{3}, Adversary: func(r *sim.Round) {
		sim.FalseAlarm(r)
		for to := range 3 {
			if len(r.Frame(3, to)) == 0 {
				r.Send(3, to, []byte{1})
			}
		}
	}}, 3, func(node *sim.Node) (func(context.Context, int) (protocol.Result, error), error) {
		session, err := consensus.NewSession(node, tens)
		return func(ctx context.Context, _ int) (protocol.Result, error) { return session.Agree(ctx, value) }, err
	})
	results, checkErr := simtest.Agreed(report, 1)
	if err := errors.Join(err, checkErr); err != nil {
		t.Fatal(err)
	}
	simtest.Expect(t, results[0], value, "1 diagnoses, isolated [3], disputes []")
	simtest.Expect(t, results[2], value, "0 diagnoses, isolated [3], disputes []")
	if !errors.Is(report.Nodes[3].Err, protocol.ErrTooManyFaults) {
		t.Errorf("the isolated node got %v", report.Nodes[3].Err)
	}
}

func TestP2P3P4AMisledOutsiderLosesOneEdgeAndGoesOnWithAnErasure(t *testing.T) {
	for _, offset := range []int{0, 23, -1} {
		results := play(t, tens, scripts{2: misleads(link.Packets, 3, offset)}, all(4, value), all(4, value))
		simtest.Expect(t, results[0], value, "1 diagnoses, isolated [], disputes [[2 3]]")
		simtest.Expect(t, results[1], value, "0 diagnoses, isolated [], disputes [[2 3]]")
	}
}

func TestP2EdgesBetweenOutsidersStay(t *testing.T) {
	inputs := all(7, value)
	inputs[5] = simtest.Value(99)
	simtest.Expect(t, play(t, tens, scripts{6: outsider(0)}, inputs)[0], value, "2 diagnoses, isolated [6], disputes []")
}

func TestP3NoFaultsToTolerate(t *testing.T) {
	for n := 1; n <= 3; n++ {
		simtest.Expect(t, play(t, tens, nil, all(n, value))[0], value, clean)
	}
	simtest.Expect(t, play(t, tens, nil, texts("ab", "ab", "ac"))[0], nil, clean)
}

func TestP4AMissingOrMisshapenSymbolIsAnErasure(t *testing.T) {
	for _, length := range []int{0, 49, 51} {
		liar := func(step link.Step, to int, frame []byte) []byte {
			if step.Kind == link.Packets && to == 3 {
				return make([]byte, length)
			}
			return frame
		}
		inputs := all(4, value)
		inputs[3] = nil // so it has to decode
		simtest.Expect(t, play(t, tens, scripts{1: liar}, inputs)[0], value, clean)
	}
}

func TestP5TooFewSymbolsIsAnError(t *testing.T) {
	report, err := sim.Run(t.Context(), sim.Config{Nodes: 4}, func(ctx context.Context, node *sim.Node) (consensus.Result, error) {
		if node.Self() == 3 {
			return consensus.Agree(ctx, node, tens, nil)
		}
		return consensus.Agree(ctx, simtest.Scripted(node, func(step link.Step, to int, frame []byte) []byte {
			if step.Kind == link.Packets && to == 3 && node.Self() > 0 {
				return nil
			}
			return frame
		}), tens, value)
	})
	if got := report.Nodes[3]; err != nil || !errors.Is(got.Err, protocol.ErrTooManyFaults) || got.Value.Decided {
		t.Errorf("got %s, %v, %v", simtest.Describe(got.Value), got.Err, err)
	}
}

func TestP6AnOldCutDoesNotExcuseAnAlarm(t *testing.T) {
	simtest.Expect(t, play(t, tens, scripts{3: outsider(0)}, all(4, value))[0], value, "2 diagnoses, isolated [3], disputes []")
}

func TestP7MembersMustTrustEachOther(t *testing.T) {
	// Node 0 matches node 1, and then falls out with it in the diagnosis that it causes.
	var members nodes.Set
	results := play(t, tens, scripts{0: func(step link.Step, to int, frame []byte) []byte {
		if members = step.Members; step.Kind == link.Trust {
			frame[0] &^= 1 << 1
		}
		return misleads(link.Packets, 6, 0)(step, to, frame)
	}}, all(7, value))
	simtest.Expect(t, results[0], value, "1 diagnoses, isolated [], disputes [[0 1] [0 6]]")
	if members.Has(0) && members.Has(1) {
		t.Errorf("the members are still %v", members.List())
	}
}

func TestP8NoValueIsForTheWholeInputAndOneInstance(t *testing.T) {
	results := play(t, consensus.Config{Generation: 2}, nil, texts("aabb", "aabb", "aabc", "aabc"), all(4, value), all(4, nil))
	simtest.Expect(t, results[0], nil, clean)
	simtest.Expect(t, results[1], value, clean)
	simtest.Expect(t, results[2], []byte{}, clean)
}

func TestP9NoSplice(t *testing.T) {
	simtest.Expect(t, play(t, consensus.Config{Quorum: 2, Generation: 1}, nil, texts("34", "35", "12", "12"))[0], []byte("12"), clean)

	// Each generation has a quorum for the faulty node's input, but not the same one.
	honest := func(_ link.Step, _ int, frame []byte) []byte { return frame }
	simtest.Expect(t, play(t, consensus.Config{Generation: 2}, scripts{3: honest}, texts("axcaxc", "abxabx", "xbcxbc", "abcabc"))[0], nil, clean)
}

func TestP10TheRangeOfTheQuorum(t *testing.T) {
	for q := -1; q <= 11; q++ {
		_, err := consensus.Config{Quorum: q}.Formula(10, 1)
		if want := q == 0 || q >= 4 && q <= 7; (err == nil) != want {
			t.Errorf("quorum %d: %v", q, err)
		}
	}
	// With q <= 2t a diagnosis cannot decide, and the check is repeated.
	got := play(t, consensus.Config{Quorum: 2}, scripts{1: misleads(link.Packets, 3, 0)}, [][]byte{value, value, nil, {1}})
	simtest.Expect(t, got[0], value, "1 diagnoses, isolated [], disputes [[1 3]]")
}

func TestP11AWrongSymbolToEveryoneDoesNotJoinTheMembers(t *testing.T) {
	liar := func(step link.Step, _ int, frame []byte) []byte {
		if step.Kind == link.Packets || step.Kind == link.Symbols {
			simtest.Spoil(frame, 0)
		} else if step.Kind == link.Match && len(frame) > 0 {
			frame[0] = 0b1110
		}
		return frame
	}
	simtest.Expect(t, play(t, tens, scripts{0: liar}, all(4, value))[0], value, clean)
}

func TestP12TheOnlyQuorumIsFound(t *testing.T) {
	// Each faulty node spoils its match with the correct nodes that have the most other conflicts.
	liars := scripts{}
	for i, victims := range [][]int{{3, 4}, {3, 5}, {3, 6}} {
		liars[i] = func(step link.Step, to int, frame []byte) []byte {
			if step.Kind == link.Packets && slices.Contains(victims, to) {
				simtest.Spoil(frame, 0)
			}
			return frame
		}
	}
	simtest.Expect(t, play(t, tens, liars, all(10, value))[0], value, clean)
}

func TestP13UnequalLengths(t *testing.T) {
	simtest.Expect(t, play(t, tens, nil, texts("abc", "abc\x00", "abc", "abc"))[0], []byte("abc"), clean)
	simtest.Expect(t, play(t, tens, nil, texts("abc", "abc\x00", "abc", "abc\x00"))[0], nil, clean)
	// The commonest length has no match, and another has.
	simtest.Expect(t, play(t, consensus.Config{Quorum: 3}, nil, texts("a", "b", "c", "d", "xy", "xy", "xy"))[0], []byte("xy"), clean)
}

var variant = consensus.Config{Generation: 10, Variant2010: true}

func TestC1C4C5TheTail(t *testing.T) {
	// The members are 1, 2 and 3. So node 1 sends node 0 one symbol, that of position 0.
	var tails [][]byte
	inputs := all(4, value)
	inputs[0] = nil
	result := play(t, variant, scripts{1: func(step link.Step, to int, frame []byte) []byte {
		if step.Kind == link.Tail && to == 0 {
			tails = append(tails, frame)
		}
		return frame
	}}, inputs)[0]
	simtest.Expect(t, result, value, clean)
	if len(tails) != 1 || !bytes.Equal(tails[0], value[:50]) {
		t.Errorf("the tails were %x", tails)
	}
	simtest.Expect(t, play(t, variant, scripts{1: misleads(link.Tail, 0, 17)}, inputs)[0], value, "1 diagnoses, isolated [], disputes [[0 1]]")
}

func TestC2C6C7AnAdmittedWrongTail(t *testing.T) {
	results := play(t, variant, scripts{0: func(step link.Step, _ int, frame []byte) []byte {
		switch step.Kind {
		case link.Tail:
			simtest.Spoil(frame, 0)
		case link.Symbols:
			simtest.Spoil(frame, 5) // its own symbol comes first
		default:
		}
		return frame
	}}, all(4, value), all(4, value))
	simtest.Expect(t, results[0], value, "1 diagnoses, isolated [0], disputes []")
	simtest.Expect(t, results[1], value, "0 diagnoses, isolated [0], disputes []")
}

func TestC3HolesAreErasures(t *testing.T) {
	results := play(t, variant, scripts{2: misleads(link.Packets, 3, 0)}, all(4, value), all(4, value))
	simtest.Expect(t, results[1], value, "0 diagnoses, isolated [], disputes [[2 3]]")
}
