package gf

import (
	"crypto/subtle"
	"fmt"
	"math/bits"
	"slices"
)

// A WordDecoder finds the errors in one word at a time, of a code as [ColumnDecoder] describes it. It has
// a coefficient or a point in each lane of a vector. Package rs/block is built on it, and is easier to use.
//
// It holds scratch space, so one goroutine may use it at a time.
type WordDecoder struct {
	lanes      *laneField // nil only in a zero value
	points     []uint16
	checks     int
	powers     []byte          // of the points' inverses, as evaluateWord takes them
	logFactors [maxPoints]byte // by position: the logarithm of 1 / (u * x^checks)

	// The cells hold the locator L(z) times S(z) + z^(checks+d), where S has the syndromes for coefficients
	// and d is the most errata allowed. The coefficient of z^n in that is the discrepancy of step n of Berlekamp-Massey,
	// so a step is one sum of two vectors, with no dot product. At the end the cells from checks on hold the high
	// part of L*S, which serves as Forney's evaluator, and after that L itself. This is the RiBM architecture
	// of Sarwate and Shanbhag ("High-speed architectures for Reed-Solomon decoders", 2001).
	cells   []byte
	scratch [2][]byte

	values []byte
	roots  [maxPoints / markLanes]uint64
	errata []Erratum
}

// NewWordDecoder has the rules of [Field.NewColumnDecoder], and no point may be zero.
func (f *Field) NewWordDecoder(points, scales []uint16, checks int) (*WordDecoder, error) {
	if err := f.checkCode(points, scales, checks); err != nil {
		return nil, err
	}
	if slices.Contains(points, 0) {
		return nil, fmt.Errorf("%w: the point at position %d is zero", ErrShape, slices.Index(points, 0))
	}
	maxLive := roundUp(2*checks+1, cacheLine)
	d := &WordDecoder{
		lanes:   f.lanes(),
		points:  slices.Clone(points),
		checks:  checks,
		powers:  alignedBytes((checks + 1) * maxPoints),
		cells:   alignedBytes(checks + maxLive),
		scratch: [2][]byte{alignedBytes(maxLive), alignedBytes(maxLive)},
		values:  alignedBytes(2 * maxPoints),
		errata:  make([]Erratum, checks),
	}
	for i := range maxPoints {
		d.powers[i] = 1
	}
	for i, x := range points {
		inverse, power := f.Inv(x), uint16(1)
		for j := 1; j <= checks; j++ {
			power = f.Mul(power, inverse)
			d.powers[j*maxPoints+i] = byte(power)
		}
		d.logFactors[i] = byte(f.Log(f.Div(power, scales[i])))
	}
	return d, nil
}

// Locate returns, by ascending position, the only errata that explain a word's syndromes with the given
// erasures and at most maxErrors errors besides, where 2*errors + erasures <= checks. It returns false if there
// are none such. Erasures are distinct positions that are known to be unreliable. Each is in
// the list, with the value zero if it was right. The list is valid until the next call.
func (d *WordDecoder) Locate(syndromes []byte, erasures []int, maxErrors int) (errata []Erratum, ok bool, err error) {
	if err := d.checkOperands(syndromes, erasures, maxErrors); err != nil {
		return nil, false, err
	}
	steps := d.checks - len(erasures)
	if steps < 0 {
		return nil, false, nil
	}
	maxErrata := len(erasures) + min(maxErrors, steps/2)
	live := d.checks + maxErrata + 1
	clear(d.cells)
	copy(d.cells, syndromes)
	d.cells[live-1] = 1

	// The locator starts as that of the erasures. Each takes up a step.
	for n, position := range erasures {
		product, rest := d.scratch[0][:live], d.cells[n+1:][:live]
		d.lanes.field.MulSlice(product, d.cells[n:][:live], d.points[position])
		subtle.XORBytes(rest, rest, product)
	}
	count := len(erasures)
	if steps > 0 {
		count += d.lanes.findWordLocator(d.cells[len(erasures):], &d.scratch, live, steps)
	}
	if count > maxErrata {
		return nil, false, nil
	}
	if count == 0 {
		return nil, true, nil
	}
	evaluator, locator := d.cells[d.checks:][:count], d.cells[d.checks+maxErrata:][:count+1]
	d.lanes.evaluateWord(d.values, d.roots[:], d.powers, locator, evaluator, len(d.points))
	roots := 0
	for _, word := range d.roots {
		roots += bits.OnesCount64(word)
	}
	if roots != count {
		return nil, false, nil
	}
	return d.listErrata(count), true, nil
}

func (d *WordDecoder) checkOperands(syndromes []byte, erasures []int, maxErrors int) error {
	switch {
	case d.lanes == nil:
		return errZeroWordDecoder
	case len(syndromes) != d.checks:
		return fmt.Errorf("%w: %d syndromes for %d checks", ErrLength, len(syndromes), d.checks)
	case maxErrors < 0:
		return capError(maxErrors)
	}
	var erased [maxPoints / markLanes]uint64
	for _, position := range erasures {
		if position < 0 || position >= len(d.points) {
			return fmt.Errorf("%w: an erasure at position %d of %d", ErrShape, position, len(d.points))
		}
		word, bit := &erased[position/markLanes], uint64(1)<<(position%markLanes)
		if *word&bit != 0 {
			return fmt.Errorf("%w: position %d is erased twice", ErrShape, position)
		}
		*word |= bit
	}
	return nil
}

// listErrata applies Forney's formula at each root: the evaluator over the locator's odd terms, times the position's factor.
func (d *WordDecoder) listErrata(count int) []Erratum {
	const order = maxPoints - 1
	f := d.lanes.field
	log, exp := (*[maxPoints]uint16)(f.log), (*[3 * order]uint16)(f.exp)
	divisors, dividends := (*[maxPoints]byte)(d.values), (*[maxPoints]byte)(d.values[maxPoints:])
	errata := d.errata[:count]
	n := 0
	for w, word := range d.roots {
		for ; word != 0; word &= word - 1 {
			position := byte(w*markLanes + bits.TrailingZeros64(word))
			var value byte
			if dividends[position] != 0 {
				quotient := order + int(log[dividends[position]]) - int(log[divisors[position]])
				value = byte(exp[quotient+int(d.logFactors[position])])
			}
			errata[n] = Erratum{Position: uint16(position), Value: value}
			n++
		}
	}
	return errata
}
