package rs

import "fmt"

// A Layout decides the bytes of the parity shards. All but [Custom] are equally strong;
// choose the one that the shards' other readers use. The Leopard layouts are the faster
// from some dozens of parity shards. A layout's bytes, and its number, never change.
type Layout int

const (
	// Backblaze is the default here and in klauspost/reedsolomon.
	Backblaze Layout = iota
	// Cauchy matches klauspost/reedsolomon's WithCauchyMatrix and ISA-L's
	// gf_gen_cauchy1_matrix.
	Cauchy
	// Jerasure matches klauspost/reedsolomon's WithJerasureMatrix. Its first
	// parity shard is the XOR of the data shards.
	Jerasure
	// Zfec matches storj.io/infectious.
	Zfec
	// Leopard8 matches klauspost/reedsolomon's WithLeopardGF. Towards the limit of
	// 256 shards, the parity counts as the next power of two.
	Leopard8
	// Leopard16 matches its WithLeopardGF16, and has a limit of 65,536, counted likewise.
	// A symbol takes two bytes, so shards have an even size. Each 64 bytes, and what is
	// left at the end, hold the low bytes of their symbols and then the high ones.
	Leopard16
	// Custom is the layout that [WithMatrix] and [WithLocalGroups] give.
	Custom
)

var layoutNames = [...]string{"backblaze", "cauchy", "jerasure", "zfec", "leopard8", "leopard16", "custom"}

func (l Layout) valid() bool { return l >= 0 && int(l) < len(layoutNames) }

// String returns the layout's name in lower case.
func (l Layout) String() string {
	if !l.valid() {
		return fmt.Sprintf("Layout(%d)", int(l))
	}
	return layoutNames[l]
}

// symbolSize returns the bytes in an element of the layout's field.
func (l Layout) symbolSize() int {
	if l == Leopard16 {
		return 2
	}
	return 1
}

func (l Layout) maxShards() int { return 1 << (8 * l.symbolSize()) }
