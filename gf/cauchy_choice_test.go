package gf

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
)

// Slices that start a multiple of 2 KiB apart are aliased. An odd number of bytes apart, they never are.
const aliasedPitch, oddPitch = 2048, 1025

// slicesAt returns zeroed slices that start so many bytes apart.
func slicesAt(count, size, pitch int) [][]byte {
	list := slices.Collect(slices.Chunk(make([]byte, count*pitch), pitch))
	for i := range list {
		list[i] = list[i][:size]
	}
	return list
}

// checkPrefix runs Mul, Mismatch and MulAdd on the first bytes of the trial, in slices that start so many bytes apart.
func (tr cauchyTrial) checkPrefix(m *Matrix, size, pitch int) error {
	src, dst := slicesAt(len(tr.inputs), size, pitch), slicesAt(len(tr.outputs), size, pitch)
	for j, s := range src {
		copy(s, tr.src[j])
	}
	if err := m.Mul(dst, src); err != nil {
		return err
	}
	if !slices.EqualFunc(dst, tr.product, func(got, want []byte) bool { return bytes.Equal(got, want[:size]) }) {
		return errors.New("wrong product")
	}
	at, err := m.Mismatch(dst, src)
	if err != nil || at != -1 {
		return errors.Join(err, errors.New("a false difference"))
	}
	if err := m.MulAdd(dst, src); err != nil {
		return err
	}
	if slices.Max(slices.Concat(dst...)) != 0 {
		return errors.New("the product added to itself is not zero")
	}
	return nil
}

// reweighted returns the nodes with random weights.
func reweighted(random *rand.Rand, nodes []Node) []Node {
	nodes = slices.Clone(nodes)
	for i := range nodes {
		nodes[i].Weight = uint8(1 + random.IntN(255))
	}
	return nodes
}

// Each length meets a matrix that has just been set, and that was packed and compiled for other weights before.
func TestCauchyLengthsAroundTheChoice(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		f, random := mustField(t, 8, 0x11d, k), seeded()
		m, err := f.NewMatrix(0, 1, nil)
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range []struct{ k, m int }{{8, 8}, {120, 8}, {60, 4}, {24, 24}, {20, 44}, {64, 64}} {
			outputs, inputs := lagrangeNodes(f, c.k, c.k+c.m)
			trials := []cauchyTrial{
				newCauchyTrial(t, f, random, outputs, inputs, 2*maxColumn),
				newCauchyTrial(t, f, random, reweighted(random, outputs), inputs, 2*maxColumn),
			}
			for _, size := range []int{16, 32, 64, maxColumn - 1, 2 * maxColumn} {
				for i, pitch := range []int{oddPitch, oddPitch, aliasedPitch, aliasedPitch} {
					tr := trials[i%2]
					if err := m.SetCauchy(tr.outputs, tr.inputs); err != nil {
						t.Fatal(err)
					}
					if err := tr.checkPrefix(m, size, pitch); err != nil {
						t.Fatalf("%+v, %d bytes, %d apart: %v", c, size, pitch, err)
					}
				}
			}
		}
	})
}

// A program is compiled by the first call that takes it, so its steps show that the call did.
func TestMulAndMismatchTakeTheTransform(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		f := mustField(t, 8, 0x11d, k)
		shapes := []struct{ k, m int }{{64, 64}}
		if k.lanes != nil && k.lanes.vector > 16 { // narrower kernels need larger codes
			shapes = append(shapes, []struct{ k, m int }{{32, 32}, {16, 16}, {32, 8}, {8, 8}, {29, 81}}...)
		}
		calls := map[string]func(m *Matrix, dst, src [][]byte) error{
			"Mul": (*Matrix).Mul,
			"Mismatch": func(m *Matrix, want, src [][]byte) error {
				_, err := m.Mismatch(want, src)
				return err
			},
		}
		for _, c := range shapes {
			for name, call := range calls {
				m, err := f.NewCauchy(lagrangeNodes(f, c.k, c.k+c.m))
				if err != nil {
					t.Fatal(err)
				}
				if err := call(m, slicesAt(c.m, 1024, oddPitch), slicesAt(c.k, 1024, oddPitch)); err != nil {
					t.Fatal(err)
				}
				if m.cauchy == nil || len(m.cauchy.onePass.program.passes) != 1 {
					t.Errorf("%+v: %s took no program in one pass", c, name)
				}
			}
		}
	})
}

func TestEachCallGetsTheProgramForItsSlices(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		if k.lanes == nil {
			t.Skip("the portable kernel has no passes")
		}
		f := mustField(t, 8, 0x11d, k)
		m, err := f.NewCauchy(lagrangeNodes(f, 64, 128))
		if err != nil {
			t.Fatal(err)
		}
		for _, pitch := range []int{oddPitch, aliasedPitch, oddPitch} {
			p := m.programFor(slicesAt(64, 1024, pitch), slicesAt(64, 1024, pitch))
			if p == nil || (len(p.passes) > 1) != (pitch == aliasedPitch) {
				t.Errorf("slices %d bytes apart take no program, or the other one", pitch)
			}
		}
	})
}

// A block of consecutive points is not one of consecutive slices, if its halves are listed the other way round.
func TestCauchyNodesInSwappedRuns(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		f, random := mustField(t, 8, 0x11d, k), seeded()
		for run := 1; run < maxBlockRows; run *= 2 {
			nodes := make([]Node, 2*maxBlockRows)
			for i := range nodes {
				nodes[i] = Node{Point: uint8(i ^ run), Weight: 1}
			}
			tr := newCauchyTrial(t, f, random, nodes[maxBlockRows:], nodes[:maxBlockRows], maxColumn)
			if err := tr.checkEveryShape(random); err != nil {
				t.Errorf("runs of %d: %v", run, err)
			}
		}
	})
}

// A caller may copy a Matrix to give the copy other threads. Either may then be the first to need the coefficients.
func TestACopyOfACauchyMatrix(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		f := mustField(t, 8, 0x11d, k)
		outputs, inputs := lagrangeNodes(f, 64, 128)
		tr := newCauchyTrial(t, f, seeded(), outputs, inputs, maxColumn)
		original, err := f.NewCauchy(outputs, inputs)
		if err != nil {
			t.Fatal(err)
		}
		duplicate := *original
		duplicate.SetMaxThreads(2)
		for _, m := range []*Matrix{original, &duplicate} {
			if err := tr.checkPrefix(m, maxColumn, oddPitch); err != nil {
				t.Error(err)
			}
		}
	})
}

// The assembly checks nothing, and would step back to before a slice that is shorter than its column.
func TestNoProgramGetsLessThanAColumn(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		if k.lanes == nil {
			t.Skip("the portable kernel takes any length")
		}
		f, random := mustField(t, 8, 0x11d, k), seeded()
		for range 200 {
			m, err := f.NewCauchy(randomNodes(random, 16+random.IntN(241)))
			if err != nil {
				t.Fatal(err)
			}
			if m.transformFrom > maxColumn {
				continue
			}
			size := m.transformFrom
			p := m.programFor(slicesAt(m.rows, size, size+1), slicesAt(m.cols, size, size+1))
			if p != nil && size < p.columnBytes() {
				t.Fatalf("%d by %d: a program for %d bytes has columns of %d", m.rows, m.cols, size, p.columnBytes())
			}
		}
	})
}
