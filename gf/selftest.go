package gf

import (
	"bytes"
	"math/rand/v2"
	"slices"
)

// matchesPortable runs the kernel of f beside the portable kernel.
// It tries every operation on every number of outputs, with a length that
// takes both wide and narrow columns, and with many, few, odd and even inputs.
func matchesPortable(f *Field) bool {
	const inputs, pitch = 18, residentBytes + cacheLine
	k, twin, size := f.kernel, *f, 256+7*ceilDiv(f.bits, 8)
	twin.use(portable)

	random := rand.NewChaCha8([32]byte{})
	fill := func(n int) [][]byte {
		memory := make([]byte, n*pitch+cacheLine)
		_, _ = random.Read(memory) // it cannot fail
		memory = memory[untilAligned(memory):]
		slices := make([][]byte, n)
		for i := range slices {
			slices[i] = memory[i*pitch:][:size]
		}
		return slices
	}
	src, got, want := fill(inputs), fill(k.maxRows), fill(k.maxRows)
	coefficients := make([]uint16, inputs*k.maxRows)
	for i := range coefficients {
		coefficients[i] = uint16(random.Uint64() & uint64(f.order))
	}

	a, b := panel{field: f}, panel{field: &twin}
	for rows := 1; rows <= k.maxRows; rows++ {
		a.set(rows, inputs, coefficients)
		b.set(rows, inputs, coefficients)
		got, want := got[:rows], want[:rows]
		for o, cols := range [...]int{opStore: inputs, opStream: 3, opAdd: 2} {
			a.call(op(o), 0, got, src[:cols], 0, size)
			b.run(op(o), want, src[:cols], 0, size)
			for r := range got {
				if !bytes.Equal(got[r], want[r]) {
					return false
				}
			}
		}
		b.run(opStore, got, src[:1], 0, size)
		same := a.call(opCompare, 0, got, src[:1], 0, size) == size
		got[rows-1][size*rows/k.maxRows-1]++
		if !same || a.call(opCompare, 0, got, src[:1], 0, size) == size {
			return false
		}
	}

	if k.routine == routineAVX512GFNI && !smallMatchesPortable(f, &twin, coefficients, got, want, src[:residentInputs]) {
		return false
	}

	var sum, twinSum [stripBytes]byte
	for n := 1; n <= size/stripBytes && f.bits <= 8; n++ {
		f.combineStrip(&sum, stripBytes, src[0], src[1][:n])
		twin.combineStrip(&twinSum, stripBytes, src[0], src[1][:n])
	}
	return sum == twinSum
}

// smallMatchesPortable tries the code for short slices and that for small matrices.
func smallMatchesPortable(f, twin *Field, coefficients []uint16, got, want, src [][]byte) bool {
	product := func(f *Field, dst [][]byte, size int) ([][]byte, bool) {
		operands := slices.Concat(dst, src)
		for i := range operands {
			operands[i] = operands[i][:size]
		}
		m, err := f.NewMatrix(len(dst), len(src), coefficients[:len(dst)*len(src)])
		return operands[:len(dst)], err == nil && m.Mul(operands[:len(dst)], operands[len(dst):]) == nil
	}
	for size, mostRows := range map[int]int{100: fusedRows, residentBytes + 7: residentRows} {
		for rows := 1; rows <= mostRows; rows++ {
			a, ok := product(f, got[:rows], size)
			if b, _ := product(twin, want[:rows], size); !ok || !slices.EqualFunc(a, b, bytes.Equal) {
				return false
			}
		}
	}
	return true
}

// hashMatchesPortable runs h beside the portable hash of the same key. The lengths
// take every size of batch, alone and after whole ones, and every kind of end.
func hashMatchesPortable(h *Hash, key [HashSize]byte) bool {
	twin := newHash(key, portableHash)
	data := make([]byte, 2*hashBatch+2*mostHashVector)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // it cannot fail
	for n := 0; n <= len(data); n += HashSize - 1 {
		if h.Sum(data[:n]) != twin.Sum(data[:n]) {
			return false
		}
	}
	return true
}

// transformMatchesPortable runs every step beside the portable kernel, on an odd number of layers.
func transformMatchesPortable(t *Transform) bool {
	const rows, width = 32, 2 * TransformBlock
	field := *t.field
	field.use(portable)
	run := func(t *Transform) []byte {
		memory, top := make([]byte, rows*width), t.field.order+1
		_, _ = rand.NewChaCha8([32]byte{}).Read(memory) // it cannot fail
		t.Mul(memory[:width], memory[width:][:width], uint16(top/3))
		t.MulAdd(memory[width:][:width], memory[:width], uint16(top/5))
		t.Inverse(memory, width, top-rows, rows)
		t.Forward(memory, width, top/2, rows)
		values := slices.Collect(slices.Chunk(bytes.Clone(memory), width))
		t.InverseFrom(values, 0, memory, width, top-rows)
		t.ForwardTo(values, 0, memory, width, top/2)
		return slices.Concat(values...)
	}
	return bytes.Equal(run(t), run(newTransform(&field)))
}
