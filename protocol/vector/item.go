package vector

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/evariste/evariste/protocol"
)

// An item is a vector on the wire: the byte present, and then each coordinate as a
// little-endian IEEE 754 double. The first byte tells the zero vector from a failed
// broadcast, which reads as zeros.
const (
	present       = 1
	maxDimensions = (protocol.MaxFrame - 1) / 8
)

func itemSize(d int) int { return 1 + 8*d }

func encode(v []float64) []byte {
	item := append(make([]byte, 0, itemSize(len(v))), present)
	for _, x := range v {
		item = binary.LittleEndian.AppendUint64(item, math.Float64bits(x))
	}
	return item
}

// decode reads an item of the right size. What it refuses, no correct node sends.
func decode(item []byte) (v []float64, ok bool) {
	v = make([]float64, len(item)/8)
	for i := range v {
		v[i] = math.Float64frombits(binary.LittleEndian.Uint64(item[1+8*i:]))
	}
	return v, item[0] == present && !slices.ContainsFunc(v, notFinite)
}

func notFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
