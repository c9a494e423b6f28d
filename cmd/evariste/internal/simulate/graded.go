package simulate

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/gradecast"
	"github.com/evariste/evariste/protocol/sim"
)

const maxShort = 1 << 10

// shortValues gives every node the start of the content, or a zero if it is empty. A twin's differs.
func shortValues(o Options, content []byte) ([][]byte, gradecast.Config) {
	value := make([]byte, min(max(len(content), 1), maxShort))
	copy(value, content)
	twin := bytes.Clone(value)
	twin[0] ^= 1
	return append(slices.Repeat([][]byte{value}, o.Nodes), twin), gradecast.Config{Faults: o.Faults, ValueSize: len(value)}
}

// gradesHold checks the correct nodes' grades of one sender. sent is nil if that is faulty.
func gradesHold(got []gradecast.Graded, sent []byte) bool {
	for _, a := range got {
		for _, b := range got {
			if a.Grade > b.Grade+1 || min(a.Grade, b.Grade) > 0 && !bytes.Equal(a.Value, b.Value) ||
				sent != nil && (a.Grade != 2 || !bytes.Equal(a.Value, sent)) {
				return false
			}
		}
	}
	return true
}

func (s Summary) checkGrades(sender int, got []gradecast.Graded, sent []byte) error {
	if s.Nodes[sender].Faulty {
		sent = nil
	}
	return promise(gradesHold(got, sent), fmt.Sprintf("the grades of node %d break the rules", sender))
}

func runGradecast(ctx context.Context, o Options, net sim.Config, content []byte) (Summary, error) {
	values, cfg := shortValues(o, content)
	s, _, results, err := runOn(ctx, net, values, func(ctx context.Context, net protocol.Network, value []byte) ([]gradecast.Graded, error) {
		return gradecast.All(ctx, net, cfg, value)
	}, func(_ []byte, graded []gradecast.Graded) string {
		var grades []int
		for _, g := range graded {
			grades = append(grades, g.Grade)
		}
		return fmt.Sprint("grades ", grades)
	})
	for k := 0; k < o.Nodes && err == nil; k++ {
		var got []gradecast.Graded
		for _, graded := range results {
			got = append(got, graded[k])
		}
		err = s.checkGrades(k, got, values[k])
	}
	s.Length, s.Formula = cfg.ValueSize, &Formula{PerByte: float64(o.Nodes * (o.Nodes - 1) * (1 + 4*o.Tolerated()))}
	return s, err
}

func runGradecastOne(ctx context.Context, o Options, net sim.Config, content []byte) (Summary, error) {
	values, cfg := shortValues(o, content)
	s, _, results, err := runOn(ctx, net, values, func(ctx context.Context, net protocol.Network, value []byte) (gradecast.Graded, error) {
		return gradecast.One(ctx, net, cfg, o.Source, value)
	}, func(_ []byte, g gradecast.Graded) string { return fmt.Sprint("grade ", g.Grade) })
	if err == nil {
		err = s.checkGrades(o.Source, results, values[0])
	}
	s.Length, s.Formula = cfg.ValueSize, &Formula{PerByte: float64((o.Nodes - 1) * (1 + 2*o.Nodes))}
	return s, err
}

// runEarlyStopping gives about a third of the nodes the twins' value, so that there is something to settle.
func runEarlyStopping(ctx context.Context, o Options, net sim.Config, content []byte) (Summary, error) {
	two, cfg := shortValues(o, content)
	values := draw(o, content, func(random *rand.Rand) []byte { return two[o.Nodes*(random.IntN(3)/2)] })
	name := func(value []byte) string {
		return []string{"another value", "the input", "a variant"}[1+slices.IndexFunc([][]byte{two[0], two[o.Nodes]}, func(v []byte) bool { return bytes.Equal(v, value) })]
	}
	s, given, results, err := runOn(ctx, net, values, func(ctx context.Context, net protocol.Network, value []byte) (gradecast.Result, error) {
		return gradecast.Agree(ctx, net, cfg, value)
	}, func(value []byte, r gradecast.Result) string {
		return fmt.Sprintf("proposed %s, decided %s in iteration %d, and found nodes %v faulty", name(value), name(r.Value), r.Iterations, r.Faulty)
	})
	s.Length = cfg.ValueSize
	if err != nil {
		return s, err
	}
	return s, cmp.Or(agreement(results, func(a, b gradecast.Result) bool { return bytes.Equal(a.Value, b.Value) }),
		promise(agreement(given, bytes.Equal) != nil || bytes.Equal(results[0].Value, given[0]), "the common input was not decided"))
}
