package simulate

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/gradecast"
	"github.com/evariste/evariste/protocol/sim"
)

func TestEveryProtocolUnderEveryAdversary(t *testing.T) {
	for _, p := range Protocols() {
		for _, a := range Adversaries() {
			for source := range 2 {
				if source > 0 && !strings.Contains(runners[p].options, "source") {
					continue
				}
				s, err := Run(t.Context(), Options{Protocol: p, Adversary: a, Nodes: 9, Faulty: 2, Source: source}, []byte("the content of a file"))
				if err != nil || len(s.Nodes) != 9 || s.Rounds == 0 {
					t.Errorf("%s under %s: %+v, %v", p, a, s, err)
				}
			}
		}
	}
}

func TestABrokenPromiseIsReported(t *testing.T) {
	type outcome = sim.Outcome[protocol.Result]
	decided := func(value string) outcome {
		return outcome{Value: protocol.Result{Value: []byte(value), Decided: true}}
	}
	for name, c := range map[string]struct {
		nodes []outcome
		due   bool
	}{
		"disagreement":   {[]outcome{decided("in"), decided("other")}, false},
		"empty and none": {[]outcome{decided(""), {}}, false},
		"another value":  {[]outcome{decided("other"), decided("other")}, true},
		"an error":       {[]outcome{decided("in"), {Err: io.EOF}}, true},
		"out of step":    {[]outcome{decided("in"), {Value: decided("in").Value, Rounds: 1}}, true},
	} {
		if _, err := summarizeLong(sim.Report[protocol.Result]{Nodes: c.nodes}, protocol.Formula{}, []byte("in"), c.due); !errors.Is(err, ErrBroken) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestBrokenGradesAreReported(t *testing.T) {
	x, y := []byte("x"), []byte("y")
	for _, c := range []struct {
		a, b gradecast.Graded
		sent []byte
	}{
		{gradecast.Graded{Value: x, Grade: 2}, gradecast.Graded{}, nil},
		{gradecast.Graded{Value: x, Grade: 1}, gradecast.Graded{Value: y, Grade: 1}, nil},
		{gradecast.Graded{Value: x, Grade: 2}, gradecast.Graded{Value: x, Grade: 1}, x},
		{gradecast.Graded{Value: y, Grade: 2}, gradecast.Graded{Value: y, Grade: 2}, x},
	} {
		if gradesHold([]gradecast.Graded{c.a, c.b}, c.sent) {
			t.Errorf("%+v passed", c)
		}
	}
}
