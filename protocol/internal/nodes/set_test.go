package nodes

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAgainstAList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := range 129 {
		list := random.Perm(n)[:random.IntN(n+1)]
		s := Of(list...)
		slices.Sort(list)
		if !slices.Equal(s.List(), list) || s.Len() != len(list) || s.First() != append(list, 128)[0] || Below(n).Len() != n {
			t.Fatalf("%v became %v", list, s.List())
		}
		for id := -1; id <= 128; id++ {
			rank, has := slices.BinarySearch(list, id)
			if s.Has(id) != has || id >= 0 && s.Rank(id) != rank || !slices.Equal(s.Lowest(rank).List(), list[:rank]) {
				t.Fatalf("%v: wrong about %d", list, id)
			}
		}
		if got := Parse(s.Append(nil, n), n); got != s {
			t.Fatalf("%v came back as %v", list, got.List())
		}
	}
}

func TestWireFormat(t *testing.T) {
	if got := Of(0, 9, 70).Append(nil, 71); !bytes.Equal(got, []byte{1, 2, 0, 0, 0, 0, 0, 0, 0x40}) {
		t.Errorf("got %x", got)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte{0xff, 0xff}, uint8(9))
	f.Add([]byte{0xff, 0xff}, uint8(8))
	f.Fuzz(func(t *testing.T, b []byte, size uint8) {
		n := int(size) % 129
		s := Parse(b, n)
		for id := range 128 {
			if want := len(b) == Bytes(n) && id < n && b[id/8]>>(id%8)&1 != 0; s.Has(id) != want {
				t.Fatalf("%x of %d: got %v", b, n, s.List())
			}
		}
	})
}
