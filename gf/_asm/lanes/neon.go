package lanes

import (
	"fmt"
	"io"
	"strings"
)

// A neon is a machine that prints arm64 assembly. Single operations keep their temporary values in R15, R14 and V31.
type neon struct {
	out io.Writer

	// These are of the current function.
	offsets      map[string]int  // of each argument
	slices       map[string]bool // whether it is a slice
	resultOffset int
}

func (r gpr) String() string      { return fmt.Sprintf("R%d", int(r)) }
func (c constant) String() string { return fmt.Sprintf("$%d", int(c)) }
func (v vec) String() string      { return fmt.Sprintf("V%d.B16", int(v)) }
func (a address) String() string  { return fmt.Sprintf("%d(%v)", a.offset, a.base) }

// text is an operand that is written out already.
type text string

func (t text) String() string { return string(t) }

func part(format string, v vec) text { return text(fmt.Sprintf(format, int(v))) }

const (
	neonScratch, neonScratch2 = gpr(15), gpr(14)
	neonScratchVec            = vec(31)
)

func (m *neon) print(instruction string, operands ...fmt.Stringer) {
	names := make([]string, len(operands))
	for i, o := range operands {
		names[i] = o.String()
	}
	fmt.Fprintf(m.out, "\t%s\n", strings.TrimSpace(instruction+" "+strings.Join(names, ", ")))
}

func (m *neon) width() int                     { return 16 }
func (m *neon) registers() (gprs, vectors int) { return int(neonScratch2), int(neonScratchVec) }

func (m *neon) begin(name, signature string, parameters []parameter) {
	m.offsets, m.slices = map[string]int{}, map[string]bool{}
	size := 0
	for _, p := range parameters {
		m.offsets[p.name] = size
		m.slices[p.name] = p.isSlice()
		size += 8
		if p.isSlice() {
			size += 16 // its length and capacity
		}
	}
	m.resultOffset = size
	if strings.HasSuffix(signature, " int") {
		size += 8
	}
	fmt.Fprintf(m.out, "\n// func %s%s\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", name, signature, name, size)
}

func inFrame(name string, offset int) text { return text(fmt.Sprintf("%s+%d(FP)", name, offset)) }

func (m *neon) argument(to gpr, name string) {
	offset := m.offsets[name]
	if m.slices[name] {
		name += "_base"
	}
	m.print("MOVD", inFrame(name, offset), to)
}

func (m *neon) length(to gpr, name string) {
	m.print("MOVD", inFrame(name+"_len", m.offsets[name]+8), to)
}
func (m *neon) setResult(from gpr) { m.print("MOVD", from, inFrame("ret", m.resultOffset)) }
func (m *neon) finish()            { m.print("RET") }

func (m *neon) set(to gpr, from scalar)          { m.print("MOVD", from, to) }
func (m *neon) add(to gpr, n scalar)             { m.print("ADD", n, to) }
func (m *neon) subtract(to gpr, n scalar)        { m.print("SUB", n, to) }
func (m *neon) shiftLeft(to gpr, bits int)       { m.print("LSL", constant(bits), to) }
func (m *neon) shiftRight(to gpr, bits int)      { m.print("LSR", constant(bits), to) }
func (m *neon) keepBits(to gpr, mask constant)   { m.print("AND", mask, to) }
func (m *neon) loadByte(to gpr, from address)    { m.print("MOVBU", from, to) }
func (m *neon) loadWord(to gpr, from address)    { m.print("MOVWU", from, to) }
func (m *neon) loadPointer(to gpr, from address) { m.print("MOVD", from, to) }

func (m *neon) indexed(base, index gpr) address {
	m.print("ADD", index, base, neonScratch)
	return neonScratch.at(0)
}

func (m *neon) storeTrue(to address) {
	m.set(neonScratch, constant(1))
	m.print("MOVB", neonScratch, to)
}

func (m *neon) label(name string) { fmt.Fprintf(m.out, "\n%s:\n", name) }
func (m *neon) jump(label string) { m.print("B", text(label)) }

func (m *neon) jumpIf(a gpr, c condition, b scalar, label string) {
	m.print("CMP", b, a)
	jumps := [...]string{equalTo: "BEQ", differentFrom: "BNE", lessThan: "BLT", atLeast: "BGE"}
	m.print(jumps[c], text(label))
}

// joinHalves applies an instruction to the two words of a vector, and leaves the result in neonScratch.
func (m *neon) joinHalves(instruction string, v vec) {
	m.print("VMOV", part("V%d.D[0]", v), neonScratch)
	m.print("VMOV", part("V%d.D[1]", v), neonScratch2)
	m.print(instruction, neonScratch2, neonScratch)
}

func (m *neon) jumpIfClear(v vec, label string) {
	m.joinHalves("ORR", v)
	m.print("CBZ", neonScratch, text(label))
}

func (m *neon) jumpIfSet(v vec, label string) {
	m.joinHalves("AND", v)
	m.print("CMN", constant(1), neonScratch)
	m.print("BEQ", text(label))
}

// storeSigns gives each of eight bytes a bit of its own, and adds them up in three rounds of pairs.
func (m *neon) storeSigns(to address, v vec) {
	m.print("MOVD", text("$0x8040201008040201"), neonScratch)
	m.print("VDUP", neonScratch, part("V%d.D2", neonScratchVec))
	m.apply(and, v, v, neonScratchVec)
	for range 3 {
		m.print("VADDP", v, v, v)
	}
	m.print("VMOV", part("V%d.H[0]", v), neonScratch)
	m.print("MOVH", neonScratch, to)
}

func (m *neon) load(to vec, from address)      { m.print("FMOVQ", from, part("F%d", to)) }
func (m *neon) loadEight(to vec, from address) { m.print("FMOVD", from, part("F%d", to)) }
func (m *neon) loadTable(to vec, from address) { m.load(to, from) }
func (m *neon) store(to address, from vec)     { m.print("FMOVQ", part("F%d", from), to) }
func (m *neon) duplicate(to, from vec)         { m.print("VMOV", from, to) }
func (m *neon) zero(to vec)                    { m.fill(to, constant(0)) }

func (m *neon) fill(to vec, from scalar) {
	if _, isRegister := from.(gpr); isRegister {
		m.print("VDUP", from, to)
	} else {
		m.print("VMOVI", from, to)
	}
}

var neonOps = [...]string{
	xor: "VEOR", or: "VORR", and: "VAND", plus: "VADD", minus: "VSUB",
	smaller: "VUMIN", larger: "VUMAX", equal: "VCMEQ", zipLows: "VZIP1", zipHighs: "VZIP2",
}

func (m *neon) apply(op vectorOp, to, x, y vec) {
	switch op {
	case lookUp:
		m.print("VTBL", y, part("[V%d.B16]", x), to)
	case unless: // Go's assembler has no BIC for vectors
		m.print("VAND", y, x, neonScratchVec)
		m.print("VEOR", y, neonScratchVec, to)
	default:
		m.print(neonOps[op], y, x, to)
	}
}

func (m *neon) highNibbles(to, x, _ vec) { m.print("VUSHR", constant(4), x, to) }

func (m *neon) joinLoaded(op vectorOp, to vec, from address) {
	m.load(neonScratchVec, from)
	m.apply(op, to, to, neonScratchVec)
}
