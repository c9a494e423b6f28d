package bench

import (
	"bytes"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"
	"storj.io/infectious"

	"github.com/evariste/evariste/rs"
)

// compareParity checks a layout against a peer, which encodes shards in place,
// on every small shape and on the extremes.
func compareParity(t *testing.T, layout rs.Layout, peer func(s shape, shards [][]byte) error) {
	all := []shape{{k: 1, m: 255}, {k: 255, m: 1}, {k: 254, m: 2}, {k: 128, m: 128}, {k: 29, m: 81}, {k: 200, m: 55}}
	for k := 1; k <= 20; k++ {
		for m := 1; m <= 20; m++ {
			all = append(all, shape{k: k, m: m})
		}
	}
	for _, s := range all {
		s.size = 64 + s.k + 7*s.m
		code, ours := s.setUp(t, rs.WithLayout(layout))
		theirs := reedsolomon.AllocAligned(s.k+s.m, s.size)
		for i := range s.k {
			copy(theirs[i], ours[i])
		}
		if err := peer(s, theirs); err != nil {
			t.Fatalf("%v: %v", s, err)
		}
		if !slices.EqualFunc(ours, theirs, bytes.Equal) {
			t.Errorf("%v: the parity differs", s)
		}

		// What the peer wrote can be corrected, with other shards wrong in each column.
		for column := range 8 {
			for i := range s.m / 2 {
				theirs[(3*column+2*i)%len(theirs)][column] ^= byte(1 + i)
			}
		}
		if _, err := code.Correct(theirs); err != nil || !slices.EqualFunc(ours, theirs, bytes.Equal) {
			t.Errorf("%v: not corrected (error %v)", s, err)
		}
	}
}

func TestBytesOfKlauspost(t *testing.T) {
	for layout, opts := range map[rs.Layout][]reedsolomon.Option{
		rs.Backblaze: nil,
		rs.Cauchy:    {reedsolomon.WithCauchyMatrix()},
		rs.Jerasure:  {reedsolomon.WithJerasureMatrix()},
	} {
		t.Run(layout.String(), func(t *testing.T) {
			compareParity(t, layout, func(s shape, shards [][]byte) error {
				enc, err := reedsolomon.New(s.k, s.m, opts...)
				if err != nil {
					return err
				}
				return enc.Encode(shards)
			})
		})
	}
}

func TestBytesOfInfectious(t *testing.T) {
	compareParity(t, rs.Zfec, func(s shape, shards [][]byte) error {
		fec, err := infectious.NewFEC(s.k, s.k+s.m)
		if err != nil {
			return err
		}
		return fec.Encode(slices.Concat(shards[:s.k]...), func(share infectious.Share) {
			copy(shards[share.Number], share.Data)
		})
	})
}

func TestBytesOfISAL(t *testing.T) {
	if isalVersion == "" {
		t.Skip("needs -tags isal")
	}
	compareParity(t, rs.Cauchy, func(s shape, shards [][]byte) error {
		isalEncoder(s.k, s.m, shards)(1)
		// Rebuilding too shows that the benchmarks give ISA-L real work.
		lost := s.lostData()
		for _, i := range lost {
			clear(shards[i])
		}
		isalRebuilder(s.k, s.m, lost, shards)(1)
		return nil
	})
}
