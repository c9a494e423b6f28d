package gf

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
)

// A cauchyTrial is a Cauchy matrix with inputs, and their product by the definition.
type cauchyTrial struct {
	field           *Field
	outputs, inputs []Node
	src, product    [][]byte
}

// lagrangeNodes returns the points 0 to n-1, weighted so that the first k interpolate the others.
func lagrangeNodes(f *Field, k, n int) (outputs, inputs []Node) {
	nodes := make([]Node, n)
	for i := range nodes {
		product := uint16(1)
		for d := range k {
			product = f.Mul(product, uint16(max(i^d, 1)))
		}
		nodes[i] = Node{Point: uint8(i), Weight: uint8(f.Inv(product))}
	}
	return nodes[k:], nodes[:k]
}

// randomNodes deals runs of points below span to the outputs, the inputs and neither. Runs tend to share a weight.
func randomNodes(random *rand.Rand, span int) (outputs, inputs []Node) {
	longest := []int{1, 4, 16, 40}[random.IntN(4)]
	for point := 0; point < span || len(inputs) == 0; {
		kind, weight := random.IntN(5), uint8(1+random.IntN(255))
		for range []int{longest, 1 + random.IntN(longest)}[random.IntN(4)/3] {
			node := Node{Point: uint8(point), Weight: weight}
			if random.IntN(60) == 0 {
				node.Weight = 1
			}
			switch {
			case point >= span && len(inputs) > 0:
			case kind < 2 || point >= span-1 && len(inputs) == 0:
				inputs = append(inputs, node)
			case kind < 4:
				outputs = append(outputs, node)
			}
			point++
		}
	}
	if random.IntN(4) == 0 {
		slices.Reverse(inputs[len(inputs)/2:])
		slices.Reverse(outputs[:len(outputs)/2])
	}
	return outputs, inputs
}

func newCauchyTrial(t *testing.T, f *Field, random *rand.Rand, outputs, inputs []Node, size int) cauchyTrial {
	tr := cauchyTrial{field: f, outputs: outputs, inputs: inputs}
	var coefficients []uint16
	for _, out := range outputs {
		tr.product = append(tr.product, make([]byte, size))
		for _, in := range inputs {
			coefficients = append(coefficients, f.Div(uint16(in.Weight), f.Mul(uint16(out.Weight), uint16(in.Point^out.Point))))
		}
	}
	for range inputs {
		tr.src = append(tr.src, randomBytes(random, size))
	}
	plain, err := f.NewMatrix(len(outputs), len(inputs), coefficients)
	if err == nil {
		err = plain.Mul(tr.product, tr.src)
	}
	if err != nil {
		t.Fatal(err)
	}
	return tr
}

// check stores the product by run, and compares it with and without a difference.
func (tr cauchyTrial) check(random *rand.Rand, run func(o op, dst [][]byte) int) error {
	size := len(tr.src[0])
	dst := make([][]byte, len(tr.outputs))
	for r := range dst {
		dst[r] = randomBytes(random, size+1)
		dst[r][size] = 7
		dst[r] = dst[r][:size]
	}
	run(opStore, dst)
	overran := slices.ContainsFunc(dst, func(d []byte) bool { return d[:size+1][size] != 7 })
	if overran || !slices.EqualFunc(dst, tr.product, bytes.Equal) {
		return errors.New("wrong product")
	}
	if at := run(opCompare, dst); at != size {
		return fmt.Errorf("a false difference at %d", at)
	}
	if len(dst) == 0 {
		return nil
	}
	first := size - 1
	for range 3 {
		dst[random.IntN(len(dst))][first] ^= 1 << random.IntN(8)
		if at := run(opCompare, dst); at != first {
			return fmt.Errorf("a difference at %d, want %d", at, first)
		}
		if first == 0 {
			break
		}
		first = random.IntN(first)
	}
	return nil
}

// checkEveryShape runs a program for each choice of levels, and not only the cheapest.
func (tr cauchyTrial) checkEveryShape(random *rand.Rand) error {
	var tree cosetTree
	lowest := tr.field.kernel.lowestLevel()
	tree.set(tr.outputs, tr.inputs, lowest)
	var p program
	for bottom := lowest; bottom <= lowest+1; bottom++ {
		for top := bottom; top < tree.height; top++ {
			p.compile(tr.field, &tree, transformShape{blockLevel: bottom, topLevel: top, cost: 1 << 30 * random.IntN(2)}, random.IntN(2) == 0)
			err := tr.check(random, func(o op, dst [][]byte) int { return p.run(o, dst, tr.src, 0, len(tr.src[0])) })
			if err != nil {
				return fmt.Errorf("levels %d to %d: %w", bottom, top, err)
			}
		}
	}
	return nil
}

func TestProgramsOfEveryShape(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		random := seeded()
		cantor, err := newCantor(8, k)
		if err != nil {
			t.Fatal(err)
		}
		fields := []*Field{mustField(t, 8, 0x11d, k), cantor}
		trials := 120
		if testing.Short() {
			trials = 30
		}
		for trial := range trials {
			f, span := fields[trial%2], []int{2 + random.IntN(30), 32, 2 + random.IntN(80), 64, 2 + random.IntN(30), 256 - random.IntN(2)*random.IntN(128)}[trial/2%6]
			outputs, inputs := randomNodes(random, span)
			if trial%5 == 0 {
				outputs, inputs = lagrangeNodes(f, max(random.IntN(span)&^random.IntN(8), 1), span)
			}
			if len(outputs) == 0 {
				continue
			}
			size := maxColumn + random.IntN(20_000/(span+20))
			if err := newCauchyTrial(t, f, random, outputs, inputs, size).checkEveryShape(random); err != nil {
				t.Fatalf("%d bytes, from %v to %v: %v", size, inputs, outputs, err)
			}
		}
	})
}

// These go through the choice between the transform and the packed matrix, on one Matrix that is set again and again.
func TestCauchyMatrices(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		f, random := mustField(t, 8, 0x11d, k), seeded()
		m, err := f.NewMatrix(0, 1, nil)
		if err != nil {
			t.Fatal(err)
		}
		m.SetMaxThreads(0)
		for _, c := range []struct{ k, m, size int }{
			{32, 32, 987}, {32, 32, 1}, {32, 32, 15}, {32, 32, 63}, {32, 32, 64}, {32, 32, 65}, {10, 4, 300}, {1, 0, 9}, {8, 8, 255}, {8, 8, 4097},
			{29, 81, 256}, {128, 8, 64}, {128, 128, 70}, {255, 1, 300}, {1, 255, 300}, {16, 16, 70_001}, {64, 64, 9000},
		} {
			outputs, inputs := lagrangeNodes(f, c.k, c.k+c.m)
			tr := newCauchyTrial(t, f, random, outputs, inputs, c.size)
			var errs []error
			errs = append(errs, m.SetCauchy(outputs, inputs))
			errs = append(errs, tr.check(random, func(o op, dst [][]byte) int {
				at, err := m.product(&m.packed, o, dst, c.m, tr.src, c.k)
				errs = append(errs, err)
				return at
			}))
			if err := errors.Join(errs...); err != nil {
				t.Fatalf("%+v: %v", c, err)
			}
			if c.k >= 64 && c.m >= 64 && m.transformFrom > 256 {
				t.Errorf("%+v: the transform starts at %d bytes", c, m.transformFrom)
			}
		}
	})
}

// The first call of each kind finds the matrix neither packed nor compiled, and the race detector watches them.
func TestACauchyMatrixIsSafeFromItsFirstUse(t *testing.T) {
	f, err := New(8, 0x11d)
	if err != nil {
		t.Fatal(err)
	}
	outputs, inputs := lagrangeNodes(f, 32, 64)
	const size = 300
	tr := newCauchyTrial(t, f, seeded(), outputs, inputs, size)
	calls := []func(m *Matrix, dst [][]byte) error{
		func(m *Matrix, dst [][]byte) error { return m.Mul(dst, tr.src) },
		func(m *Matrix, dst [][]byte) error { return m.MulAdd(dst, tr.src) },
		func(m *Matrix, dst [][]byte) (err error) {
			for r, d := range dst {
				err = errors.Join(err, m.MulRow(d, r, tr.src))
			}
			return err
		},
		func(m *Matrix, dst [][]byte) (err error) {
			for j, s := range tr.src {
				err = errors.Join(err, m.MulAddColumn(dst, j, s))
			}
			return err
		},
	}
	for first := range calls {
		m, err := f.NewCauchy(outputs, inputs)
		if err != nil {
			t.Fatal(err)
		}
		var all sync.WaitGroup
		for i := range 2 * len(calls) {
			all.Go(func() {
				dst := slices.Collect(slices.Chunk(make([]byte, len(outputs)*size), size))
				call := (first + i/2) % len(calls)
				if err := calls[call](m, dst); err != nil || !slices.EqualFunc(dst, tr.product, bytes.Equal) {
					t.Errorf("call %d: wrong product (error %v)", call, err)
				}
			})
		}
		all.Wait()
	}
}

func TestCauchyErrorsNameTheCause(t *testing.T) {
	prepare := func(bits int, outputs, inputs []Node) error {
		_, err := mustField(t, bits, polys[bits], portable).NewCauchy(outputs, inputs)
		return err
	}
	a, b := Node{Point: 200, Weight: 1}, Node{Point: 3, Weight: 9}
	for text, c := range map[string][2]error{
		"of 7 bits":            {prepare(7, []Node{a}, []Node{b}), ErrField},
		"no inputs":            {prepare(8, []Node{a}, nil), ErrShape},
		"have the point 0xc8":  {prepare(8, []Node{a}, []Node{b, a}), ErrShape},
		"have the point 0x3":   {prepare(8, []Node{b, b}, []Node{a}), ErrShape},
		"0x0 has the weight z": {prepare(8, []Node{a}, []Node{{}}), ErrShape},
	} {
		if !errors.Is(c[0], c[1]) || !strings.Contains(c[0].Error(), text) {
			t.Errorf("got %v, want %v with %q", c[0], c[1], text)
		}
	}
}

func TestSelfTestReachesEveryStep(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		f := mustField(t, 8, 0x11d, k)
		var reached [doScatter + 1]bool
		for _, p := range selfTestPrograms(f) {
			for i := 0; i < len(p.steps); i++ {
				step := p.steps[i]
				reached[step.op] = true
				if step.op == doScatter {
					i += int(step.first / stepBytes)
				}
			}
		}
		if slices.Contains(reached[:], false) {
			t.Errorf("by operation, it reaches %v", reached)
		}
		s := newSelfTest(f)
		sound := s.programsMatch()
		factors := f.blockTables().factors
		for i := range factors {
			factors[i] ^= 1
		}
		if !sound || s.programsMatch() {
			t.Errorf("the sound kernel passed: %v; want it to, and one with wrong factors to fail", sound)
		}
	})
}

// A code whose data fill a coset can take one inverse transform and one forward, with nothing between.
// A kernel whose products are cheap may prefer some more of them to the butterflies between its blocks.
func TestProducts(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		if k.lanes == nil {
			t.Skip("without assembly the transform pays only for larger codes")
		}
		f := mustField(t, 8, 0x11d, k)
		for _, c := range []struct{ k, m, size, least, most int }{{32, 32, 987, 129, 256}, {32, 32, 8, 1024, 1024}, {10, 4, 987, 40, 40}} {
			m, err := f.NewCauchy(lagrangeNodes(f, c.k, c.k+c.m))
			if err != nil {
				t.Fatal(err)
			}
			got := m.Products(slicesAt(c.m, c.size, c.size), slicesAt(c.k, c.size, c.size))
			if got < c.least || got > c.most {
				t.Errorf("%+v: %d products", c, got)
			}
		}

		var tree cosetTree
		var p program
		outputs, inputs := lagrangeNodes(f, 32, 64)
		tree.set(outputs, inputs, k.lowestLevel())
		p.compile(f, &tree, transformShape{blockLevel: k.lowestLevel() + 1, topLevel: 5}, false)
		if p.products != 129 {
			t.Errorf("two whole transforms of 32 points take %d products, want 129", p.products)
		}
	})
}

// Slices that lie a page apart, or are larger than the cache, take a program in passes.
func TestFarAndAliasedSlices(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		if k.lanes == nil {
			t.Skip("the portable kernel has no passes")
		}
		f, random := mustField(t, 8, 0x11d, k), seeded()
		outputs, inputs := lagrangeNodes(f, 61, 128)
		m, err := f.NewCauchy(outputs, inputs)
		if err != nil {
			t.Fatal(err)
		}
		m.SetMaxThreads(0)
		for _, size := range []int{maxColumn, 4095, 8192, int(cacheBytes/128) + 77} {
			if size > 8192 && testing.Short() {
				continue
			}
			tr := newCauchyTrial(t, f, random, outputs, inputs, size)
			pitch := roundUp(size, 4096)
			memory := make([]byte, len(inputs)*pitch)
			for j, s := range tr.src {
				tr.src[j] = append(memory[j*pitch:][:0], s...)
			}
			err := tr.check(random, func(o op, dst [][]byte) int {
				at, _ := m.product(&m.packed, o, dst, len(outputs), tr.src, len(inputs)) // after an error it is 0
				return at
			})
			p := m.programFor(tr.product, tr.src)
			if err != nil || p == nil || len(p.passes) < 8 {
				t.Errorf("%d bytes: %v, or no program in passes", size, err)
			}
		}
	})
}
