package errata

import "github.com/evariste/evariste/gf"

// A Packing is the bytes per element in gf's slices: 1, or 2 with the low byte first.
// Elements that are laid out so are called packed.
type Packing int

// PackingOf returns the packing of a field.
func PackingOf(f *gf.Field) Packing { return Packing((f.Bits() + 7) / 8) }

// Size returns the bytes that n elements take.
func (p Packing) Size(n int) int { return n * int(p) }

// Len returns the whole elements that fit in size bytes.
func (p Packing) Len(size int) int {
	if p == 1 {
		return size
	}
	return size / 2
}

// Make returns room for n elements.
func (p Packing) Make(n int) []byte { return make([]byte, p.Size(n)) }

// Get returns element i of b.
func (p Packing) Get(b []byte, i int) uint16 {
	if p == 1 {
		return uint16(b[i])
	}
	return uint16(b[2*i]) | uint16(b[2*i+1])<<8
}

// Put sets element i of b.
func (p Packing) Put(b []byte, i int, v uint16) {
	if p == 1 {
		b[i] = byte(v)
		return
	}
	b[2*i] = byte(v)
	b[2*i+1] = byte(v >> 8)
}
