package gf_test

import (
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
