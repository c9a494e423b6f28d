package gf

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/big"
	"slices"
	"testing"

	"github.com/evariste/evariste/internal/testenv"
)

var hashKernels = append(slices.Clone(assemblyHashKernels), portableHash)

// eachHashKernel is eachKernel for the hash, in tests and in benchmarks.
func eachHashKernel[T interface {
	testing.TB
	Run(string, func(T)) bool
}](t T, test func(T, *hashKernel)) {
	for _, k := range hashKernels {
		t.Run(k.name, func(t T) {
			if err := cpuHas(k.needs); err != nil {
				t.Skip(err)
			}
			test(t, k)
		})
	}
}

func seededKey() [HashSize]byte { return [HashSize]byte(randomBytes(seeded(), HashSize)) }

// sumByDefinition works a bit at a time, and shares no code with the kernels.
func sumByDefinition(key [HashSize]byte, data []byte) (sum [HashSize]byte) {
	number := func(littleEndian []byte) *big.Int {
		b := slices.Clone(littleEndian)
		slices.Reverse(b)
		return new(big.Int).SetBytes(b)
	}
	modulus := new(big.Int)
	for _, exponent := range []int{128, 127, 126, 121, 0} {
		modulus.SetBit(modulus, exponent, 1)
	}
	var blocks []*big.Int
	for block := range slices.Chunk(data, HashSize) {
		blocks = append(blocks, number(block))
	}
	h, s := number(key[:]), new(big.Int)
	for _, block := range append(blocks, big.NewInt(int64(len(data)))) {
		// s = (s + block) * h / x^128, by 128 divisions by x.
		block.Xor(block, s)
		s.SetInt64(0)
		for i := range 128 {
			if block.Bit(i) == 1 {
				s.Xor(s, h)
			}
			if s.Bit(0) == 1 {
				s.Xor(s, modulus)
			}
			s.Rsh(s, 1)
		}
	}
	slices.Reverse(s.FillBytes(sum[:]))
	return sum
}

func TestHashMatchesTheDefinition(t *testing.T) {
	random, ones := seeded(), bytes.Repeat([]byte{0xff}, hashBatch+100)
	inputs := [][]byte{ones}
	for _, n := range []int{0, 1, 15, 16, 17, 63, 64, 100, hashBatch, 3*hashBatch - 1} {
		inputs = append(inputs, randomBytes(random, n))
	}
	eachHashKernel(t, func(t *testing.T, k *hashKernel) {
		for _, key := range [][HashSize]byte{{}, {0: 1}, {15: 0x80}, [HashSize]byte(ones), seededKey()} {
			h := newHash(key, k)
			for _, data := range inputs {
				if got, want := h.Sum(data), sumByDefinition(key, data); got != want {
					t.Errorf("key %x, %d bytes: got %x, want %x", key, len(data), got, want)
				}
			}
		}
	})
}

// The values are those of appendix A.
func TestHashExampleOfRFC8452(t *testing.T) {
	key, _ := hex.DecodeString("25629347589242761d31f826ba4b757b")
	blocks, _ := hex.DecodeString("4f4f95668c83dfb6401762bb2d01a262" + "d1a24ddd2721d006bbe45f20d3c9f362")
	eachHashKernel(t, func(t *testing.T, k *hashKernel) {
		h := newHash([HashSize]byte(key), k)
		// Leading zero blocks change nothing, and bring the widest vector into play.
		for _, zeros := range []int{0, maxHashVector - len(blocks)} {
			var sum [HashSize]byte
			h.absorb(&sum, append(make([]byte, zeros), blocks...))
			if got, want := hex.EncodeToString(sum[:]), "f7a3b47b846119fae5b7866cf5e5b77e"; got != want {
				t.Errorf("after %d zeros: got %s, want %s", zeros, got, want)
			}
		}
	})
}

func TestHashOfEveryLengthAndAlignment(t *testing.T) {
	lengths := []int{maxHashCallBytes - 1, maxHashCallBytes, maxHashCallBytes + 1, maxHashCallBytes + 48, 3*maxHashCallBytes + hashBatch + 77}
	for n := range 2*hashBatch + 3*maxHashVector {
		lengths = append(lengths, n)
	}
	step := 1
	if testing.Short() {
		step = 21
	}
	// The definition is too slow for a sweep, so the portable kernel stands in for it.
	memory, twin := randomBytes(seeded(), slices.Max(lengths)), newHash(seededKey(), portableHash)
	if got, want := twin.Sum(memory), sumByDefinition(seededKey(), memory); got != want {
		t.Fatalf("the portable kernel gave %x, want %x", got, want)
	}
	eachHashKernel(t, func(t *testing.T, k *hashKernel) {
		h, moved := newHash(seededKey(), k), make([]byte, len(memory)+cacheLine)
		for _, n := range lengths {
			want := twin.Sum(memory[:n])
			for at := 0; at < cacheLine; at += step {
				copy(moved[at:], memory[:n])
				if got := h.Sum(moved[at : at+n]); got != want {
					t.Fatalf("%d bytes at %d: got %x, want %x", n, at, got, want)
				}
			}
		}
	})
}

func TestTrailingZerosChangeTheSum(t *testing.T) {
	eachHashKernel(t, func(t *testing.T, k *hashKernel) {
		h := newHash(seededKey(), k)
		for _, start := range []string{"", "abc"} {
			seen := map[[HashSize]byte]int{}
			for zeros := range 200 {
				sum := h.Sum(append([]byte(start), make([]byte, zeros)...))
				if other, ok := seen[sum]; ok {
					t.Fatalf("%q has one sum with %d zeros and with %d", start, other, zeros)
				}
				seen[sum] = zeros
			}
		}
	})
}

func TestSumDoesNotAllocate(t *testing.T) {
	testenv.SkipUnderRace(t)
	eachHashKernel(t, func(t *testing.T, k *hashKernel) {
		h := newHash(seededKey(), k)
		allocations := testing.AllocsPerRun(10, func() {
			var data [hashBatch + 100]byte // it must stay on the stack too
			h.Sum(data[:])
		})
		if allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
	})
}

func BenchmarkHashSum(b *testing.B) {
	data := make([]byte, 256<<20)
	for i := 0; i < len(data); i += 8 {
		binary.LittleEndian.PutUint64(data[i:], uint64(i))
	}
	eachHashKernel(b, func(b *testing.B, k *hashKernel) {
		h := newHash(seededKey(), k)
		for _, n := range []int{100, 4 << 10, 256 << 10, len(data)} {
			b.Run(fmt.Sprint(n), func(b *testing.B) {
				b.SetBytes(int64(n))
				for b.Loop() {
					h.Sum(data[:n])
				}
			})
		}
	})
}

func BenchmarkNewHash(b *testing.B) {
	eachHashKernel(b, func(b *testing.B, k *hashKernel) {
		key := seededKey()
		for b.Loop() {
			newHash(key, k)
		}
	})
}
