package gf_test

import (
	"crypto/rand"
	"fmt"
	"log"

	"github.com/evariste/evariste/gf"
)

func Example() {
	f, err := gf.New(8, 0x11d)
	if err != nil {
		log.Fatal(err)
	}
	p := f.Mul(0x80, 2)
	fmt.Printf("%#x %#x\n", p, f.Div(p, 2))

	b := []byte{1, 2, 0x80}
	f.MulSlice(b, b, 2)
	fmt.Printf("% x\n", b)
	// Output:
	// 0x1d 0x80
	// 02 04 1d
}

// The P and Q parity of RAID 6, over three disks.
func ExampleMatrix() {
	f, err := gf.New(8, 0x11d)
	if err != nil {
		log.Fatal(err)
	}
	m, err := f.NewMatrix(2, 3, []uint16{
		1, 1, 1,
		1, 2, 4,
	})
	if err != nil {
		log.Fatal(err)
	}
	disks := [][]byte{{1, 0}, {1, 0}, {1, 8}}
	parity := [][]byte{make([]byte, 2), make([]byte, 2)}
	if err := m.Mul(parity, disks); err != nil {
		log.Fatal(err)
	}
	fmt.Println(parity)

	disks[0][1]++
	fmt.Println(m.Mismatch(parity, disks))
	// Output:
	// [[1 8] [7 32]]
	// 1 <nil>
}

// Two copies are compared by their sums, under a key drawn after both are fixed.
func ExampleHash() {
	ours, theirs := []byte("attack at dawn"), []byte("attack at dusk")

	var key [gf.HashSize]byte
	if _, err := rand.Read(key[:]); err != nil {
		log.Fatal(err)
	}
	h, err := gf.NewHash(key)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(h.Sum(ours) == h.Sum(theirs))

	copy(theirs, ours)
	fmt.Println(h.Sum(ours) == h.Sum(theirs))
	// Output:
	// false
	// true
}
