package gf

import (
	"bytes"
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"
)

// The code of the decoders' self-test. Its words have up to one error more than it can correct.
const selfTestPoints, selfTestChecks = 70, 9

// decodersMatch tries the decoders and the transposition.
func (s *selfTest) decodersMatch() bool {
	points := make([]uint16, selfTestPoints)
	for i := range points {
		points[i] = s.field.Exp(uint16(i))
	}
	scales := points
	random := rand.New(rand.NewPCG(1, 2))
	dense := s.columnsMatch(points[:2*selfTestChecks], scales[:2*selfTestChecks], random, 1)
	sparse := s.columnsMatch(points[:2*selfTestChecks], scales[:2*selfTestChecks], random, 2*sparseBelow)
	// With many checks the cells of a word no longer fit one vector.
	words := s.wordsMatch(points, scales, selfTestChecks, random) && s.wordsMatch(points, scales, 45, random)
	return dense && sparse && words && s.transposeMatches()
}

// columnsMatch damages one in so many columns of zeros, over more than a tile, and locates and corrects the errors.
func (s *selfTest) columnsMatch(points, scales []uint16, random *rand.Rand, spacing int) bool {
	width := s.field.lanes().tile() + markLanes + 1
	damaged := make([]byte, len(points)*width)
	for column := 0; column < width; column += spacing {
		for range random.IntN(selfTestChecks/2 + 2) {
			damaged[random.IntN(len(points))*width+column] = byte(random.Uint32())
		}
	}
	run := func(f *Field) (errata []Erratum, corrected []byte, err error) {
		d, err := f.NewColumnDecoder(points, scales, selfTestChecks)
		if err != nil {
			return nil, nil, err
		}
		corrected = bytes.Clone(damaged)
		rows := slices.Collect(slices.Chunk(corrected, width))
		found, err := d.Locate(rows, selfTestChecks, ListAll)
		if err != nil {
			return nil, nil, err
		}
		errata = slices.SortedFunc(slices.Values(found.Errata), byPlace)
		_, err = d.Correct(rows, selfTestChecks)
		if errors.Is(err, ErrRefused) {
			err = nil
		}
		return errata, corrected, err
	}
	gotErrata, got, testedErr := run(s.field)
	wantErrata, want, twinErr := run(s.twin)
	return testedErr == nil && twinErr == nil && slices.Equal(gotErrata, wantErrata) && bytes.Equal(got, want)
}

func byPlace(a, b Erratum) int {
	return cmp.Or(cmp.Compare(a.Column, b.Column), cmp.Compare(a.Position, b.Position))
}

// wordsMatch decodes words with one error, and with as many as can be corrected.
func (s *selfTest) wordsMatch(points, scales []uint16, checks int, random *rand.Rand) bool {
	tested, testedErr := s.field.NewWordDecoder(points, scales, checks)
	twin, twinErr := s.twin.NewWordDecoder(points, scales, checks)
	if testedErr != nil || twinErr != nil {
		return false
	}
	for _, count := range []int{1, checks / 2} {
		syndromes := make([]byte, checks)
		for _, position := range random.Perm(len(points))[:count] {
			term := uint16(1 + random.IntN(s.field.order))
			for j := range syndromes {
				syndromes[j] ^= byte(term)
				term = s.field.Mul(term, points[position])
			}
		}
		// After an error the lists are empty.
		got, _, _ := tested.Locate(syndromes, nil, checks)
		want, _, _ := twin.Locate(syndromes, nil, checks)
		if len(got) != count || !slices.Equal(got, want) {
			return false
		}
	}
	return true
}

func (s *selfTest) transposeMatches() bool {
	const rows, cols = 2*stripRows + 1, stripColumns + 1
	src := s.src[0][:rows*cols]
	got, want := make([]byte, len(src)), make([]byte, len(src))
	s.field.kernel.transpose(got, rows, src, cols, rows, cols)
	transposePortable(want, rows, src, cols, rows, cols)
	return bytes.Equal(got, want)
}
