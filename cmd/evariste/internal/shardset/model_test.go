package shardset

import (
	"math/rand/v2"
	"slices"
)

// This file damages sets, and counts what is left of them without any of the command's code.
// It follows each byte, so it needs no checksum to know which are right.

type fate uint8

const (
	unharmed   fate = iota
	wrong           // and nothing shows it
	blanked         // with all of its sector
	unreadable      // likewise
	foreign         // it was never in a shard
)

// A cell is one byte of a damaged file, and where it came from.
type cell struct {
	value  byte
	fate   fate
	offset int32
}

// A modelFile is a copy of one shard's file.
type modelFile struct {
	index int
	cells []cell
	moved bool // some cell is not at its offset
}

func newModelFile(index int, b []byte) *modelFile {
	f := &modelFile{index: index, cells: make([]cell, len(b))}
	for at, value := range b {
		f.cells[at] = cell{value: value, offset: int32(at)}
	}
	return f
}

func (f *modelFile) bytes() []byte {
	b := make([]byte, len(f.cells))
	for at, c := range f.cells {
		b[at] = c.value
	}
	return b
}

// A harm damages a file near an offset.
type harm func(f *modelFile, at int, random *rand.Rand)

// span returns up to n cells from an offset.
func (f *modelFile) span(at, n int) []cell {
	at = min(at, len(f.cells))
	return f.cells[at:min(at+n, len(f.cells))]
}

func (f *modelFile) spoil(at, n int, random *rand.Rand) {
	cells := f.span(at, n)
	for i := range cells {
		cells[i].value ^= byte(1 + random.IntN(255))
		if cells[i].fate != foreign {
			cells[i].fate = wrong
		}
	}
}

func (f *modelFile) eraseSectors(at int, fate fate, random *rand.Rand) {
	size := 512 << random.IntN(4)
	cells := f.span(at/size*size, size)
	for i := range cells {
		cells[i].value, cells[i].fate = 0, fate
	}
}

func junk(n int, zeros bool, random *rand.Rand) []cell {
	cells := make([]cell, n)
	for i := range cells {
		cells[i].fate = foreign
		if !zeros {
			cells[i].value = byte(random.Uint32())
		}
	}
	return cells
}

// someLength is as likely to be about 1, 10, 100 or 1000.
func someLength(random *rand.Rand) int { return 1 + random.IntN(1<<random.IntN(13)) }

var harmsInPlace = []harm{
	func(f *modelFile, at int, random *rand.Rand) { f.spoil(at+random.IntN(64), 1, random) },
	func(f *modelFile, at int, random *rand.Rand) { f.spoil(at, someLength(random), random) },
	func(f *modelFile, at int, random *rand.Rand) { f.eraseSectors(at, blanked, random) },
	func(f *modelFile, at int, random *rand.Rand) { f.eraseSectors(at, unreadable, random) },
	func(f *modelFile, _ int, random *rand.Rand) { f.spoil(0, 128, random) },
	func(f *modelFile, _ int, random *rand.Rand) { f.spoil(max(len(f.cells)-128, 0), 128, random) },
	func(f *modelFile, _ int, random *rand.Rand) {
		f.cells = f.cells[:max(len(f.cells)-someLength(random), 0)]
	},
	func(f *modelFile, _ int, random *rand.Rand) {
		f.cells = append(f.cells, junk(someLength(random), random.IntN(2) == 0, random)...)
	},
}

var harmsThatMove = []harm{
	func(f *modelFile, at int, random *rand.Rand) {
		f.cells = slices.Insert(f.cells, min(at, len(f.cells)), junk(someLength(random), false, random)...)
	},
	func(f *modelFile, at int, random *rand.Rand) {
		at = min(at, len(f.cells))
		f.cells = slices.Delete(f.cells, at, at+len(f.span(at, someLength(random))))
	},
	func(f *modelFile, at int, random *rand.Rand) { // a stretch is doubled
		f.cells = slices.Insert(f.cells, min(at, len(f.cells)), slices.Clone(f.span(at, someLength(random)))...)
	},
	func(f *modelFile, _ int, random *rand.Rand) { f.cells = f.cells[len(f.span(0, someLength(random))):] },
	func(f *modelFile, at int, _ *rand.Rand) { // two parts change places
		at = min(at, len(f.cells))
		f.cells = slices.Concat(f.cells[at:], f.cells[:at])
	},
}

// A geometry places the frames in a shard file, as docs/shard-format.md does.
type geometry struct{ k, m, length, block, end, trailer int }

func (f format) geometry(k, m, length int) geometry {
	if f.version == 1 {
		return geometry{k, m, length, f.block, 128, 4}
	}
	return geometry{k, m, length, f.block, 512, 20}
}

func (g geometry) stripes() int { return (g.length + g.k*g.block - 1) / (g.k * g.block) }

func (g geometry) frame(stripe int) (offset, blockSize int) {
	content := min(g.length-stripe*g.k*g.block, g.k*g.block)
	return g.end + stripe*(g.block+g.trailer), (content + g.k - 1) / g.k
}

// holds reports whether n bytes of the shard from an offset lie anywhere in the file, together and unharmed.
func (f *modelFile) holds(offset, n int) bool {
	matched := 0
	for _, c := range f.cells {
		switch {
		case c.fate == unharmed && int(c.offset) == offset+matched:
			matched++
		case c.fate == unharmed && int(c.offset) == offset:
			matched = 1
		default:
			matched = 0
		}
		if matched == n {
			return true
		}
	}
	return false
}

func (f *modelFile) hasHeader(size int) bool { return f.holds(0, 128) || f.holds(size-128, 128) }

// A prospect says whether a stripe can be recovered.
type prospect int

const (
	certain    prospect = iota // by the rules of docs/command.md
	possible                   // the bytes are there, and it may not be clear which they are
	impossible                 // many columns have fewer than k right bytes
)

// isWhole reports whether some file holds a shard's whole frame, or the block is only padding.
func (g geometry) isWhole(files []*modelFile, index, stripe int) bool {
	offset, columns := g.frame(stripe)
	padding := index < g.k && stripe*g.k*g.block+index*columns >= g.length
	return padding || slices.ContainsFunc(files, func(f *modelFile) bool { return f.index == index && f.holds(offset, columns+g.trailer) })
}

func (g geometry) wholeBlocks(files []*modelFile, stripe int) (count int) {
	for index := range g.k + g.m {
		if g.isWhole(files, index, stripe) {
			count++
		}
	}
	return count
}

// prospect counts for one stripe. size is that of a whole shard file.
func (g geometry) prospect(files []*modelFile, stripe, size int) prospect {
	offset, columns := g.frame(stripe)
	cost, right := make([]int, columns), make([]int, columns) // in parity shards; in bytes
	for index := range g.k + g.m {
		copies := slices.DeleteFunc(slices.Clone(files), func(f *modelFile) bool { return f.index != index })
		sound := g.isWhole(files, index, stripe)
		survives := make([]bool, columns)
		for _, f := range copies {
			for _, c := range f.cells {
				if column := int(c.offset) - offset; c.fate == unharmed && column >= 0 && column < columns {
					survives[column] = true
				}
			}
		}
		inPlace := len(copies) == 1 && !copies[0].moved && copies[0].hasHeader(size)
		for column := range columns {
			if sound || survives[column] {
				right[column]++
			}
			switch {
			case sound:
			case len(copies) == 0:
				cost[column]++
			case inPlace:
				cost[column] += copies[0].cost(offset + column)
			default:
				cost[column] += 2
			}
		}
	}
	starved := len(slices.DeleteFunc(right, func(bytes int) bool { return bytes >= g.k }))
	switch {
	case g.wholeBlocks(files, stripe) >= g.k || slices.Max(cost) <= g.m:
		return certain
	case starved >= 8: // a byte or two may be guessed by luck
		return impossible
	default:
		return possible
	}
}

// cost returns the parity that the byte at an offset uses up.
func (f *modelFile) cost(offset int) int {
	if offset >= len(f.cells) {
		return 1
	}
	sector := f.span(offset/512*512, 512)
	switch fate := f.cells[offset].fate; {
	case fate == unharmed:
		return 0
	case fate == unreadable, fate == blanked && !slices.ContainsFunc(sector, func(c cell) bool { return c.value != 0 }):
		return 1
	default:
		return 2
	}
}
