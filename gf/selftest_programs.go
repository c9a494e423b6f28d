package gf

import (
	"bytes"
	"math/rand/v2"
	"slices"
)

// selfTestNodes returns a matrix with every kind of block: whole ones of each kind, with one weight
// and with many, and mixed ones.
func selfTestNodes() (outputs, inputs []Node) {
	for point := range uint8(80) {
		node, block := Node{Point: point, Weight: 1 + point}, point/maxBlockRows
		if block == 0 || block == 3 {
			node.Weight = 7 + block
		}
		switch {
		case block < 2 || block == 4 && point%3 == 0:
			inputs = append(inputs, node)
		case block < 4 || point%3 == 1:
			outputs = append(outputs, node)
		}
	}
	return outputs, inputs
}

// selfTestPrograms compiles those nodes in both sizes of block: with butterflies between
// the blocks in one pass, and without them in several.
func selfTestPrograms(f *Field) *[2]program {
	outputs, inputs := selfTestNodes()
	lowest, tree, programs := f.kernel.lowestLevel(), new(cosetTree), new([2]program)
	tree.set(outputs, inputs, lowest)
	programs[0].compile(f, tree, transformShape{blockLevel: lowest + 1, topLevel: tree.height - 1}, false)
	programs[1].compile(f, tree, transformShape{blockLevel: lowest, topLevel: lowest}, true)
	return programs
}

// programsMatch runs them beside the twin's packed matrix. A comparison must find one wrong byte, in each half of a column.
func (s *selfTest) programsMatch() bool {
	const size = maxColumn + 1
	outputs, inputs := selfTestNodes()
	random := rand.NewChaCha8([32]byte{})
	randomSlices := func(n int) [][]byte {
		memory := make([]byte, n*size)
		_, _ = random.Read(memory) // it cannot fail
		return slices.Collect(slices.Chunk(memory, size))
	}
	src, want := randomSlices(len(inputs)), randomSlices(len(outputs))
	twin := packedMatrix{field: s.twin}
	twin.setCauchy(outputs, inputs)
	twin.run(opStore, want, src, 0, size)

	programs := selfTestPrograms(s.field)
	for i := range programs {
		p, got := &programs[i], randomSlices(len(outputs))
		p.run(opStore, got, src, 0, size)
		if !slices.EqualFunc(got, want, bytes.Equal) || p.run(opCompare, got, src, 0, size) != size {
			return false
		}
		for _, wrong := range [][2]int{{0, maxColumn - 1}, {len(got) - 1, maxColumn - 2}, {len(got) - 1, 1}} {
			got[wrong[0]][wrong[1]]++
			if p.run(opCompare, got, src, 0, size) != wrong[1] {
				return false
			}
		}
	}
	return true
}
