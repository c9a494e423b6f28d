package gf

import (
	"slices"
	"sync"
)

// A compiler turns a cauchyGraph into a program. It goes depth first from each block of outputs, so that slots are
// soon free again. A vertex goes to a slot only when the registers are needed for another, and it still has uses.
type compiler struct {
	cauchyGraph
	assembler

	draft     program // its lists grow here, so that a program's own are made in one step
	inPasses  bool
	held      int32 // the vertex that is in the registers, or noVertex
	slots     int32 // made so far
	freeSlots []int32
}

const noVertex = -1

var compilers = sync.Pool{New: func() any { return new(compiler) }}

// compile makes p the program of a tree, in the memory that it has. The portable kernel has no passes.
func (p *program) compile(f *Field, tree *cosetTree, shape transformShape, inPasses bool) {
	c := compilers.Get().(*compiler)
	c.field, c.tables, c.tree, c.shape = f, f.blockTables(), tree, shape
	c.assembler = newAssembler(&c.draft, f, 1<<shape.blockLevel)
	c.inPasses = inPasses && f.kernel.lanes != nil
	c.held, c.slots, c.freeSlots = noVertex, 0, c.freeSlots[:0]

	results, blocks := c.build(), tree.level(shape.blockLevel)
	for b, block := range blocks {
		if block.outputs > 0 {
			c.countUse(results[b].vertex)
		}
	}
	// A forward butterfly leaves its higher half in the registers, so that goes first.
	for b, block := range slices.Backward(blocks) {
		if block.outputs > 0 {
			c.startPassIfAny()
			c.emitOutputs(b, results[b])
		}
	}
	c.finish(c.slots)
	p.copyFrom(&c.draft)
	p.callBytes = shape.callBytes(f.kernel)
	if len(p.passes) > 1 {
		p.callBytes = stripWidth(p)
	}

	c.field, c.tables, c.tree, c.draft.field, c.draft.factors = nil, nil, nil, nil, nil
	compilers.Put(c)
}

// stripWidth returns as wide a strip as has its slots in the cache of the core. Main memory wants it wide.
func stripWidth(p *program) int {
	const minBytes, maxBytes, cachedBytes = 512, 4096, 256 << 10
	bytes := cachedBytes / p.stride() * p.columnBytes()
	return min(max(bytes&^(minBytes-1), minBytes), maxBytes)
}

func (c *compiler) startPassIfAny() {
	if c.inPasses {
		c.startPass()
	}
}

func (c *compiler) termsOf(v *vertex) []term {
	if v.kind == vertexInterpolation {
		return nil
	}
	return c.terms[v.first:v.end]
}

// countUse notes a use of a vertex, and with the first, the uses that it makes of others.
func (c *compiler) countUse(id int32) {
	v := &c.vertices[id]
	v.uses++
	if v.uses == 1 {
		for _, t := range c.termsOf(v) {
			c.countUse(t.vertex)
		}
	}
}

// store puts the block in the lowest free slot from the given one up, and returns that. Slot 0 is the fastest.
func (c *compiler) store(lowest int32) int32 {
	if c.inPasses {
		lowest = 1
	}
	for {
		i, _ := slices.BinarySearch(c.freeSlots, lowest)
		if i < len(c.freeSlots) {
			slot := c.freeSlots[i]
			c.freeSlots = slices.Delete(c.freeSlots, i, i+1)
			c.emitOnSlot(doStore, slot, 0)
			return slot
		}
		c.freeSlots = append(c.freeSlots, c.slots)
		c.slots++
	}
}

func (c *compiler) free(slot int32) {
	i, _ := slices.BinarySearch(c.freeSlots, slot)
	c.freeSlots = slices.Insert(c.freeSlots, i, slot)
}

// release notes that one use of a vertex has been emitted.
func (c *compiler) release(id int32) {
	v := &c.vertices[id]
	v.uses--
	if v.uses == 0 && v.slot != noSlot {
		c.free(v.slot)
	}
}

// vacate comes before a step that overwrites the registers.
func (c *compiler) vacate() {
	if c.held == noVertex {
		return
	}
	v := &c.vertices[c.held]
	if v.uses > 0 && v.slot == noSlot {
		v.slot = c.store(0)
	}
	c.held = noVertex
}

func (c *compiler) isComputed(id int32) bool { return id == c.held || c.vertices[id].slot != noSlot }

// take puts a multiple of a vertex in the registers, for steps that will change it.
func (c *compiler) take(t term) {
	v := &c.vertices[t.vertex]
	if v.kind == vertexSum && v.uses == 1 && !c.isComputed(t.vertex) { // its own terms can take the factor
		terms := c.termsOf(v)
		for i := range terms {
			terms[i] = c.times(terms[i], t.factor)
		}
		t.factor = 1
	}
	c.compute(t.vertex)
	if c.held != t.vertex {
		c.vacate()
		c.emitOnSlot(doLoad, v.slot, 0)
		c.held = t.vertex
	}
	c.release(t.vertex)
	c.vacate()
	if t.factor != 1 {
		c.emitOnSlot(doScale, 0, t.factor)
	}
}

// compute leaves a vertex in the registers or in a slot, unless it is in either already.
func (c *compiler) compute(id int32) {
	if c.isComputed(id) {
		return
	}
	v := &c.vertices[id]
	switch v.kind {
	case vertexInterpolation:
		c.vacate()
		c.startPassIfAny()
		c.emitInputs(int(v.first))
	case vertexDerivative:
		c.take(c.termsOf(v)[0])
		c.emitDerive()
	case vertexSum:
		v.slot = c.computeSum(c.termsOf(v))
	}
	if v.slot == noSlot {
		c.held = id
	}
}

// computeSum returns the slot that has the sum, or noSlot if it is in the registers. It spoils the terms.
func (c *compiler) computeSum(terms []term) int32 {
	// A term that only this sum needs goes straight into a partial sum, so that all such terms share one slot.
	partial, rest := int32(noSlot), terms[:0]
	for i, t := range terms {
		c.compute(t.vertex)
		laterIsPending := slices.ContainsFunc(terms[i+1:], func(later term) bool { return !c.isComputed(later.vertex) })
		isPrivate := t.vertex == c.held && c.vertices[t.vertex].uses == 1
		switch {
		case !isPrivate || !laterIsPending || len(terms) == 2:
			rest = append(rest, t)
		case partial == noSlot:
			c.take(t)
			partial = c.store(0)
		default:
			c.emitOnSlot(doMulInto, partial, t.factor)
			c.release(t.vertex)
		}
	}
	if partial == noSlot && c.fitsInPlace(rest) {
		c.emitOnSlot(doMulInto, c.vertices[rest[0].vertex].slot, rest[1].factor)
		c.vertices[rest[0].vertex].uses = 0
		c.release(rest[1].vertex)
		return c.vertices[rest[0].vertex].slot
	}

	start := max(slices.IndexFunc(rest, func(t term) bool { return t.vertex == c.held }), 0)
	c.take(rest[start])
	for i, t := range rest {
		if i != start {
			c.emitAdd(c.vertices[t.vertex].slot, t.factor)
			c.release(t.vertex)
		}
	}
	if partial != noSlot {
		c.emitAdd(partial, 1)
		c.free(partial)
	}
	return noSlot
}

// fitsInPlace reports whether a sum is half of a butterfly: it may overwrite its first
// term in that one's slot, and its second should stay in the registers for another use.
func (c *compiler) fitsInPlace(terms []term) bool {
	if len(terms) != 2 || terms[0].factor != 1 || terms[1].vertex != c.held {
		return false
	}
	return c.vertices[terms[0].vertex].uses == 1 && c.vertices[c.held].uses > 1
}

// pointsOf returns a block, and its single points.
func (c *compiler) pointsOf(b int) (block coset, points []coset) {
	return c.tree.level(c.shape.blockLevel)[b], c.tree.level(0)[b*c.rows:][:c.rows]
}

// emitInputs leaves the coefficients of a block of inputs in the registers. A point without an input takes any, times zero.
func (c *compiler) emitInputs(b int) {
	block, points := c.pointsOf(b)
	var indexes, weights [maxBlockRows]uint8
	for i, point := range points {
		indexes[i] = point.index * point.inputs
		weights[i] = point.weight * point.inputs
	}
	if block.isWhole {
		c.emitOnSlices(doRead, block.index)
	} else {
		c.emitGather(&indexes)
	}
	if !block.isUniform {
		c.emitScaleRows(&weights)
	}
	c.emitTransform(doInverse, b*c.rows)
}

// emitOutputs delivers a block of outputs, which are the values of a polynomial divided by their weights.
func (c *compiler) emitOutputs(b int, polynomial term) {
	block, points := c.pointsOf(b)
	var indexes, factors [maxBlockRows]uint8 // a factor is zero where there is no output
	for i, point := range points {
		if point.outputs > 0 {
			indexes[i] = point.index
			factors[i] = uint8(c.field.Div(uint16(polynomial.factor), uint16(point.weight)))
		}
	}
	polynomial.factor = 1
	if block.isUniform {
		polynomial.factor = factors[0]
	}
	c.take(polynomial)
	c.emitTransform(doForward, b*c.rows)

	if !block.isWhole {
		slot := c.store(1)
		c.emitScatter(slot, &indexes, &factors)
		c.free(slot)
		return
	}
	if !block.isUniform {
		c.emitScaleRows(&factors)
	}
	c.emitOnSlices(doWrite, block.index)
}
