package lanes

import (
	"fmt"
	"math/bits"
	"strings"
)

// A program is a kernel that is being written. It hands out registers and labels.
//
// Registers are taken in order, and given back at the end of a scope. Each body of a loop or of a branch is a scope.
type program struct {
	target
	masking
	gprsUsed, vecsUsed, masksUsed, labelsUsed int
}

// function emits a kernel. Its parameters are written as in Go, each with its own type.
func (t target) function(name, parameters, result string, body func(*program)) {
	var list []parameter
	for declaration := range strings.SplitSeq(parameters, ", ") {
		name, goType, _ := strings.Cut(declaration, " ")
		list = append(list, parameter{name: name, goType: goType})
	}
	t.begin(name+t.suffix, strings.TrimSpace("("+parameters+") "+result), list)
	p := &program{target: t}
	p.masking = t.newMasking(p)
	body(p)
	t.finish()
}

func (p *program) newGPR() gpr {
	available, _ := p.registers()
	if p.gprsUsed == available {
		panic(p.suffix + " has too few general registers")
	}
	p.gprsUsed++
	return gpr(p.gprsUsed - 1)
}

func (p *program) newVec() vec {
	_, available := p.registers()
	if p.vecsUsed == available {
		panic(p.suffix + " has too few vector registers")
	}
	p.vecsUsed++
	return vec(p.vecsUsed - 1)
}

func (p *program) newVecs(n int) []vec {
	list := make([]vec, n)
	for i := range list {
		list[i] = p.newVec()
	}
	return list
}

// newLabel returns a name that no other label has.
func (p *program) newLabel(purpose string) string {
	p.labelsUsed++
	return fmt.Sprintf("%s%d", purpose, p.labelsUsed)
}

// scope runs body, and takes back the registers that it took.
func (p *program) scope(body func()) {
	gprs, vecs, masks := p.gprsUsed, p.vecsUsed, p.masksUsed
	body()
	p.gprsUsed, p.vecsUsed, p.masksUsed = gprs, vecs, masks
}

// These return a new register with a value in it.

func (p *program) arg(name string) gpr {
	r := p.newGPR()
	p.argument(r, name)
	return r
}

func (p *program) copyOf(from scalar) gpr {
	r := p.newGPR()
	p.set(r, from)
	return r
}

func (p *program) loaded(from address) vec {
	v := p.newVec()
	p.load(v, from)
	return v
}

func (p *program) filled(from scalar) vec {
	v := p.newVec()
	p.fill(v, from)
	return v
}

func (p *program) copied(from vec) vec {
	v := p.newVec()
	p.duplicate(v, from)
	return v
}

func (p *program) zeroed() vec {
	v := p.newVec()
	p.zero(v)
	return v
}

// eachVec calls body for each vector of a tile, with its offset in a row. Each call is a scope.
func (p *program) eachVec(body func(v, offset int)) {
	for v := range p.vecs {
		p.scope(func() { body(v, v*p.width()) })
	}
}

// loadRow returns new registers with the tile at an address.
func (p *program) loadRow(from address) []vec {
	row := p.newVecs(p.vecs)
	p.eachVec(func(v, offset int) { p.load(row[v], from.plus(offset)) })
	return row
}

func (p *program) storeRow(to address, row []vec) {
	p.eachVec(func(v, offset int) { p.store(to.plus(offset), row[v]) })
}

// fillRow sets every byte of the tile at an address.
func (p *program) fillRow(to address, value constant) {
	p.scope(func() {
		filled := p.filled(value)
		p.eachVec(func(_, offset int) { p.store(to.plus(offset), filled) })
	})
}

// addLoaded adds the vector at an address to sum.
func (p *program) addLoaded(sum vec, from address) { p.joinLoaded(xor, sum, from) }

// masksFor returns a new mask for each of the vectors, which it may take the place of.
func (p *program) masksFor(list []vec) (masks []mask) {
	for _, v := range list {
		masks = append(masks, p.maskFor(v))
	}
	return masks
}

// fold returns a register with op applied across a list. It is a new one unless the list has only one.
func (p *program) fold(op vectorOp, list []vec) vec {
	if len(list) == 1 {
		return list[0]
	}
	result := p.newVec()
	p.apply(op, result, list[0], list[1])
	for _, v := range list[2:] {
		p.apply(op, result, result, v)
	}
	return result
}

// skippable emits body, which may jump to its own end.
func (p *program) skippable(body func(end string)) {
	end := p.newLabel("skip")
	p.scope(func() { body(end) })
	p.label(end)
}

// doWhileBelow emits a loop that runs at least once, and then while a < b.
func (p *program) doWhileBelow(a gpr, b scalar, body func()) {
	start := p.newLabel("loop")
	p.label(start)
	p.scope(body)
	p.jumpIf(a, lessThan, b, start)
}

// whileBelow emits a loop that runs while a < b.
func (p *program) whileBelow(a gpr, b scalar, body func()) {
	p.skippable(func(end string) {
		p.jumpIf(a, atLeast, b, end)
		p.doWhileBelow(a, b, body)
	})
}

// ifElse emits one body for when a compares with b as given, and another for when it does not.
func (p *program) ifElse(a gpr, c condition, b scalar, then, otherwise func()) {
	p.skippable(func(end string) {
		p.skippable(func(holds string) {
			p.jumpIf(a, c, b, holds)
			otherwise()
			p.jump(end)
		})
		then()
	})
}

// times multiplies a register by a power of two.
func (p *program) times(r gpr, factor int) { p.shiftLeft(r, bits.TrailingZeros(uint(factor))) }
