package gf

import (
	"bytes"
	"math/rand/v2"
	"slices"
)

const (
	selfTestInputs = maxStraightInputs + 1        // enough to reach the loop over the inputs
	selfTestBytes  = minRegisterBytes + cacheLine // enough to reach mulInRegisters
)

// A selfTest runs a kernel beside the portable one, on fixed pseudo-random operands.
type selfTest struct {
	field *Field // on the kernel under test
	twin  *Field // the same field, on the portable kernel
	// The slices have selfTestBytes of capacity, and start at a cache line, as opStream needs.
	src          [][]byte // selfTestInputs of them
	got, want    [][]byte // the outputs of field and of twin, for the kernel's maxRows
	coefficients []uint16 // enough for all of those
}

// matchesPortable reports whether all the code of the kernel of f gives what the portable kernel does.
func matchesPortable(f *Field) bool {
	s := newSelfTest(f)
	for rows := 1; rows <= f.kernel.maxRows; rows++ {
		if !s.callsMatch(rows) {
			return false
		}
	}
	if f.kernel.routine == routineAVX512GFNI && !s.specialCasesMatch() {
		return false
	}
	if f.bits == 8 && (!s.decodersMatch() || !s.programsMatch()) {
		return false
	}
	return f.bits > 8 || s.combineMatches()
}

func newSelfTest(f *Field) *selfTest {
	twin := *f
	twin.use(portable)

	// This length takes whole turns of every kernel's widest loop, and then a part of a vector.
	size := max(256, f.kernel.column) + 7*ceilDiv(f.bits, 8)
	random := rand.NewChaCha8([32]byte{})
	randomSlices := func(n int) [][]byte {
		memory := make([]byte, n*selfTestBytes+cacheLine)
		_, _ = random.Read(memory) // it cannot fail
		memory = memory[untilAligned(memory):]
		list := make([][]byte, n)
		for i := range list {
			list[i] = memory[i*selfTestBytes:][:size]
		}
		return list
	}
	s := &selfTest{field: f, twin: &twin}
	s.src = randomSlices(selfTestInputs)
	s.got = randomSlices(f.kernel.maxRows)
	s.want = randomSlices(f.kernel.maxRows)
	s.coefficients = make([]uint16, selfTestInputs*f.kernel.maxRows)
	for i := range s.coefficients {
		s.coefficients[i] = uint16(random.Uint64() & uint64(f.order))
	}
	return s
}

// callsMatch tries every operation on so many outputs, with many, few, odd and even inputs among them.
func (s *selfTest) callsMatch(rows int) bool {
	tested, twin := packedMatrix{field: s.field}, packedMatrix{field: s.twin}
	tested.set(rows, selfTestInputs, s.coefficients)
	twin.set(rows, selfTestInputs, s.coefficients)
	got, want := s.got[:rows], s.want[:rows]
	size := len(s.src[0])
	for o, cols := range [...]int{opStore: selfTestInputs, opStream: 3, opAdd: 2} {
		tested.call(op(o), 0, got, s.src[:cols], 0, size)
		twin.run(op(o), want, s.src[:cols], 0, size)
		if !slices.EqualFunc(got, want, bytes.Equal) {
			return false
		}
	}

	// A comparison must pass the right product, and notice one wrong byte, whose place moves with rows.
	src := s.src[:1]
	twin.run(opStore, got, src, 0, size)
	whenRight := tested.call(opCompare, 0, got, src, 0, size)
	wrongByte := size*rows/s.field.kernel.maxRows - 1
	got[rows-1][wrongByte]++
	whenWrong := tested.call(opCompare, 0, got, src, 0, size)
	isFound := whenWrong == wrongByte || whenWrong < wrongByte && !s.field.kernel.isExact()
	return whenRight == size && isFound
}

// specialCasesMatch tries mulChecked and mulInRegisters, at sizes for which Matrix.Mul takes them.
func (s *selfTest) specialCasesMatch() bool {
	return s.mulMatches(maxCheckedRows, 100) && s.mulMatches(maxRegisterRows, minRegisterBytes+7)
}

// mulMatches tries Matrix.Mul on slices of size bytes, with 1 to maxRows outputs.
func (s *selfTest) mulMatches(maxRows, size int) bool {
	resized := func(list [][]byte) [][]byte {
		list = slices.Clone(list)
		for i := range list {
			list[i] = list[i][:size]
		}
		return list
	}
	src := resized(s.src[:maxRegisterInputs])
	mul := func(f *Field, dst [][]byte) error {
		m, err := f.NewMatrix(len(dst), len(src), s.coefficients[:len(dst)*len(src)])
		if err != nil {
			return err
		}
		return m.Mul(dst, src)
	}
	for rows := 1; rows <= maxRows; rows++ {
		got, want := resized(s.got[:rows]), resized(s.want[:rows])
		testedErr := mul(s.field, got)
		twinErr := mul(s.twin, want)
		if testedErr != nil || twinErr != nil || !slices.EqualFunc(got, want, bytes.Equal) {
			return false
		}
	}
	return true
}

// combineMatches tries Vectors.Combine on each number of strips that an input holds. A field of 8 bits may
// have a kernel of its own for that, so it calls the one for narrower fields too.
func (s *selfTest) combineMatches() bool {
	const count = 2*groupVectors + 1
	strips, coefficients := s.src[0][:count*stripBytes], s.src[1]
	v, err := s.field.NewVectors(slices.Collect(slices.Chunk(strips, stripBytes)))
	if err != nil {
		return false
	}
	for n := 1; n <= count; n++ {
		var combined, got, want [stripBytes]byte
		err := v.Combine(combined[:], coefficients[:n])
		s.field.combineStrip(&got, stripBytes, strips, coefficients[:n])
		s.twin.combineStrip(&want, stripBytes, strips, coefficients[:n])
		if err != nil || combined != want || got != want {
			return false
		}
	}
	return true
}

// hashMatchesPortable runs h beside the portable hash of the same key. The lengths
// take every size of batch, alone and after whole ones, and every kind of end.
func hashMatchesPortable(h *Hash, key [HashSize]byte) bool {
	twin := newHash(key, portableHash)
	data := make([]byte, 2*hashBatch+2*maxHashVector)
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
		elements := t.field.order + 1
		memory := make([]byte, rows*width)
		_, _ = rand.NewChaCha8([32]byte{}).Read(memory) // it cannot fail
		first, second := memory[:width], memory[width:][:width]
		t.Mul(first, second, uint16(elements/3))
		t.MulAdd(second, first, uint16(elements/5))
		t.Inverse(memory, width, elements-rows, rows)
		t.Forward(memory, width, elements/2, rows)
		values := slices.Collect(slices.Chunk(bytes.Clone(memory), width))
		t.InverseFrom(values, 0, memory, width, elements-rows)
		t.ForwardTo(values, 0, memory, width, elements/2)
		return slices.Concat(values...)
	}
	got := run(t)
	want := run(newTransform(&field))
	return bytes.Equal(got, want)
}
