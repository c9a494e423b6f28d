package consensus_test

import (
	"testing"

	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/simtest"
)

// The lengths come out of a map, so a wrong order shows only in some runs.
func TestOfTwoLengthsWithEqualSupportTheShorterWins(t *testing.T) {
	for range 50 {
		results := play(t, consensus.Config{Quorum: 2}, nil, texts("longer", "longer", "short", "short"))
		simtest.Expect(t, results[0], []byte("short"), clean)
	}
}

func TestAnAlarmAboutAnEmptyValueIsIgnored(t *testing.T) {
	results := play(t, consensus.Config{}, scripts{3: outsider()}, all(4, nil))
	simtest.Expect(t, results[0], []byte{}, clean)
}

func TestAFaultIsFoundInAnyStint(t *testing.T) {
	defer func(usual int) { link.Stint = usual }(link.Stint)
	link.Stint = 30
	inputs := append(all(3, value), make([]byte, len(value)))
	for column := range len(value) / 2 {
		results := play(t, tens, scripts{0: func(step link.Step, to int, frame []byte) []byte {
			if step.Kind == link.Packets && to == 3 {
				return simtest.Spoil(frame, column)
			}
			return frame
		}}, inputs)
		simtest.Expect(t, results[0], value, "1 diagnoses, isolated [], disputes [[0 3]]")
	}
}

// Six of seven nodes match. A diagnosis is sized for the symbols of five.
func TestWithAnOutsiderTheMembersAreAQuorum(t *testing.T) {
	members := 0
	play(t, tens, scripts{6: func(step link.Step, _ int, frame []byte) []byte {
		members = max(members, step.Members.Len())
		return frame
	}}, append(all(6, value), make([]byte, len(value))))
	if members != 5 {
		t.Errorf("%d members", members)
	}
}

// In the first call node 0 falls out with outsider 6, whose helper is then node 1. In the second
// one of the two helpers sends a wrong tail, and admits it.
func TestEachOfTwoHelpersAnswersForItsOwnTail(t *testing.T) {
	const width = 34 // of a symbol of value
	other := make([]byte, len(value))
	inputs := append(all(5, value), other, other)
	for liar, want := range []string{"1 diagnoses, isolated [0], disputes []", "1 diagnoses, isolated [1], disputes [[0 6]]"} {
		script := func(self int) simtest.Script {
			calls := 0
			return func(step link.Step, to int, frame []byte) []byte {
				if step.Kind == link.Length && to == 6 {
					calls++
				}
				switch lying := calls == 2 && self == liar; {
				case calls == 1 && self == 0 && step.Kind == link.Packets && to == 6, lying && step.Kind == link.Tail:
					return simtest.Spoil(frame, 0)
				case lying && step.Kind == link.Symbols:
					return simtest.Spoil(simtest.Spoil(frame, width), 2*width)
				}
				return frame
			}
		}
		results := play(t, consensus.Config{Variant2010: true, Generation: len(value)}, scripts{0: script(0), 1: script(1)}, inputs, inputs)
		simtest.Expect(t, results[0], value, "1 diagnoses, isolated [], disputes [[0 6]]")
		simtest.Expect(t, results[1], nil, want) // without the liar, too few have the value
	}
}

// Node 6 falls out with member 0, and raises another alarm. Node 0 then broadcasts a wrong symbol.
// The members' symbols do not fit, so that diagnosis proves nothing against node 6.
func TestEveryMembersSymbolCountsInADiagnosis(t *testing.T) {
	results := play(t, tens, scripts{6: outsider(0), 0: func(step link.Step, _ int, frame []byte) []byte {
		if step.Kind == link.Symbols && step.Graph.Lost(6) > 0 {
			return simtest.Spoil(frame, 0)
		}
		return frame
	}}, all(7, value))
	simtest.Expect(t, results[0], value, "3 diagnoses, isolated [0 6], disputes []")
}

// Outsiders 4 and 5 fall out with member 0, after which the largest matching set is 1 to 5.
func TestMembersThatStillQualifyStay(t *testing.T) {
	var members nodes.Set
	accuser := func(step link.Step, to int, frame []byte) []byte {
		members = step.Members
		if step.Kind == link.Match || step.Graph.Lost(0) > 0 {
			return frame
		}
		return outsider(0)(step, to, frame)
	}
	results := play(t, consensus.Config{Quorum: 3}, scripts{4: accuser, 5: accuser}, append(all(6, value), make([]byte, len(value))))
	simtest.Expect(t, results[0], value, "1 diagnoses, isolated [], disputes [[0 4] [0 5]]")
	if members != nodes.Below(3) {
		t.Errorf("the last members were %v", members.List())
	}
}
