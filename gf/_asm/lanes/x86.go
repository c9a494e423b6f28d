package lanes

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An x86 is a machine with SSSE3, AVX2 or AVX-512, as its vectors have 16, 32 or 64 bytes.
type x86 struct {
	bytes      int
	parameters []parameter // of the current function
}

// Single operations keep their temporary values in AX, and with SSE in X15.
var (
	x86Registers = []reg.GPPhysical{
		reg.RBX, reg.RCX, reg.RDX, reg.RSI, reg.RDI, reg.R8, reg.R9, reg.R10, reg.R11, reg.R12, reg.R13, reg.R14, reg.R15,
	}
	x86Scratch = reg.RAX
	sseScratch = vec(15)
)

func (m *x86) width() int { return m.bytes }

func (m *x86) registers() (gprs, vectors int) {
	return len(x86Registers), map[int]int{16: int(sseScratch), 32: 16, 64: 32}[m.bytes]
}

func (m *x86) vector(v vec) reg.Register {
	spec := map[int]reg.Spec{16: reg.S128, 32: reg.S256, 64: reg.S512}[m.bytes]
	return reg.Vector.Lookup(reg.Index(v), spec)
}

func lowest16(v vec) reg.Register { return reg.Vector.Lookup(reg.Index(v), reg.S128) }

func memory(a address) Mem {
	m := Mem{Base: x86Registers[a.base], Disp: a.offset}
	if a.index != nil {
		return m.Idx(x86Registers[*a.index], 1)
	}
	return m
}

func operandOf(s scalar) Op {
	if r, isRegister := s.(gpr); isRegister {
		return x86Registers[r]
	}
	return U32(s.(constant))
}

func (m *x86) begin(name, signature string, parameters []parameter) {
	m.parameters = parameters
	TEXT(name, NOSPLIT, "func"+signature)
	Pragma("noescape")
}

func (m *x86) argument(to gpr, name string) {
	component := Param(name)
	for _, p := range m.parameters {
		if p.name == name && p.isSlice() {
			component = component.Base()
		}
	}
	Load(component, x86Registers[to])
}

func (m *x86) length(to gpr, name string) { Load(Param(name).Len(), x86Registers[to]) }
func (m *x86) setResult(from gpr)         { Store(x86Registers[from], ReturnIndex(0)) }

func (m *x86) finish() {
	if m.bytes > 16 {
		VZEROUPPER()
	}
	RET()
}

func (m *x86) set(to gpr, from scalar)          { MOVQ(operandOf(from), x86Registers[to]) }
func (m *x86) add(to gpr, n scalar)             { ADDQ(operandOf(n), x86Registers[to]) }
func (m *x86) subtract(to gpr, n scalar)        { SUBQ(operandOf(n), x86Registers[to]) }
func (m *x86) shiftLeft(to gpr, bits int)       { SHLQ(U8(bits), x86Registers[to]) }
func (m *x86) shiftRight(to gpr, bits int)      { SHRQ(U8(bits), x86Registers[to]) }
func (m *x86) keepBits(to gpr, mask constant)   { ANDQ(operandOf(mask), x86Registers[to]) }
func (m *x86) loadByte(to gpr, from address)    { MOVBQZX(memory(from), x86Registers[to]) }
func (m *x86) loadWord(to gpr, from address)    { MOVL(memory(from), x86Registers[to].As32()) }
func (m *x86) indexed(base, index gpr) address  { return address{base: base, index: &index} }
func (m *x86) loadPointer(to gpr, from address) { MOVQ(memory(from), x86Registers[to]) }
func (m *x86) storeTrue(to address)             { MOVB(U8(1), memory(to)) }

func (m *x86) label(name string) { Label(name) }
func (m *x86) jump(label string) { JMP(LabelRef(label)) }

func (m *x86) jumpIf(a gpr, c condition, b scalar, label string) {
	CMPQ(x86Registers[a], operandOf(b))
	jumps := [...]func(Op){equalTo: JEQ, differentFrom: JNE, lessThan: JLT, atLeast: JGE}
	jumps[c](LabelRef(label))
}

// signs gathers the top bit of each byte in AX. AVX-512 has no use for it.
func (m *x86) signs(v vec) {
	if m.bytes == 16 {
		PMOVMSKB(m.vector(v), x86Scratch.As32())
	} else {
		VPMOVMSKB(m.vector(v), x86Scratch.As32())
	}
}

func (m *x86) jumpIfClear(v vec, label string) {
	m.signs(v)
	TESTL(x86Scratch.As32(), x86Scratch.As32())
	JEQ(LabelRef(label))
}

func (m *x86) jumpIfSet(v vec, label string) {
	m.signs(v)
	CMPL(x86Scratch.As32(), U32(1<<m.bytes-1))
	JEQ(LabelRef(label))
}

func (m *x86) storeSigns(to address, v vec) {
	m.signs(v)
	if m.bytes == 16 {
		MOVW(x86Scratch.As16(), memory(to))
	} else {
		MOVL(x86Scratch.As32(), memory(to))
	}
}

func (m *x86) move(from, to Op) {
	switch m.bytes {
	case 16:
		MOVOU(from, to)
	case 32:
		VMOVDQU(from, to)
	default:
		VMOVDQU64(from, to)
	}
}

func (m *x86) load(to vec, from address)      { m.move(memory(from), m.vector(to)) }
func (m *x86) store(to address, from vec)     { m.move(m.vector(from), memory(to)) }
func (m *x86) loadEight(to vec, from address) { MOVQ(memory(from), lowest16(to)) }
func (m *x86) duplicate(to, from vec)         { m.move(m.vector(from), m.vector(to)) }
func (m *x86) zero(to vec)                    { m.apply(xor, to, to, to) }

func (m *x86) loadTable(to vec, from address) {
	switch m.bytes {
	case 16:
		MOVOU(memory(from), m.vector(to))
	case 32:
		VBROADCASTI128(memory(from), m.vector(to))
	default:
		VBROADCASTI32X4(memory(from), m.vector(to))
	}
}

func (m *x86) fill(to vec, from scalar) {
	if from == constant(0) {
		m.zero(to)
		return
	}
	MOVQ(operandOf(from), x86Scratch)
	switch m.bytes {
	case 16:
		IMUL3L(U32(0x01010101), x86Scratch.As32(), x86Scratch.As32())
		MOVQ(x86Scratch, lowest16(to))
		PSHUFD(U8(0), lowest16(to), lowest16(to))
	case 32:
		VMOVQ(x86Scratch, lowest16(to))
		VPBROADCASTB(lowest16(to), m.vector(to))
	default:
		VPBROADCASTB(x86Scratch.As32(), m.vector(to))
	}
}

// An x86Op is the forms of a vectorOp. A nil form for AVX-512 means that for AVX2.
type x86Op struct {
	sse          func(y, x Op)
	avx2, avx512 func(...Op)
}

func variadic(instruction func(y, x, to Op)) func(...Op) {
	return func(ops ...Op) { instruction(ops[0], ops[1], ops[2]) }
}

var x86Ops = [...]x86Op{
	xor:      {sse: PXOR, avx2: variadic(VPXOR), avx512: VPXORD},
	or:       {sse: POR, avx2: variadic(VPOR), avx512: VPORD},
	and:      {sse: PAND, avx2: variadic(VPAND), avx512: VPANDD},
	unless:   {sse: PANDN, avx2: variadic(VPANDN)},
	plus:     {sse: PADDB, avx2: VPADDB},
	minus:    {sse: PSUBB, avx2: VPSUBB},
	smaller:  {sse: PMINUB, avx2: VPMINUB},
	larger:   {sse: PMAXUB, avx2: VPMAXUB},
	equal:    {sse: PCMPEQB, avx2: VPCMPEQB},
	lookUp:   {sse: PSHUFB, avx2: VPSHUFB},
	zipLows:  {sse: PUNPCKLBW},
	zipHighs: {sse: PUNPCKHBW},
}

// threeOperands returns the form for AVX2 or AVX-512.
func (m *x86) threeOperands(op vectorOp) func(...Op) {
	if m.bytes == 64 && x86Ops[op].avx512 != nil {
		return x86Ops[op].avx512
	}
	return x86Ops[op].avx2
}

func (m *x86) apply(op vectorOp, to, x, y vec) {
	if to == y && to != x {
		panic("the destination is the second operand, which SSE cannot do")
	}
	if m.bytes > 16 {
		m.threeOperands(op)(m.vector(y), m.vector(x), m.vector(to))
		return
	}
	m.copySSE(to, x)
	x86Ops[op].sse(m.vector(y), m.vector(to))
}

func (m *x86) joinLoaded(op vectorOp, to vec, from address) {
	if m.bytes > 16 {
		m.threeOperands(op)(memory(from), m.vector(to), m.vector(to))
		return
	}
	m.load(sseScratch, from) // SSE would need it aligned
	m.apply(op, to, to, sseScratch)
}

// copySSE prepares for an instruction that overwrites its first operand.
func (m *x86) copySSE(to, from vec) {
	if to != from {
		MOVO(m.vector(from), m.vector(to))
	}
}

func (m *x86) highNibbles(to, x, fifteen vec) {
	if m.bytes == 16 {
		m.copySSE(to, x)
		PSRLW(U8(4), m.vector(to))
	} else {
		VPSRLW(U8(4), m.vector(x), m.vector(to))
	}
	m.apply(and, to, to, fifteen)
}
