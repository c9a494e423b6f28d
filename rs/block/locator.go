package block

import (
	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/errata"
)

// A checker is the code as a decoder takes it. It is immutable.
//
// Syndrome j is the word's value at root j. An error e at the power p adds
// e * X^FirstRoot * X^j to it, where X = g^(RootStep*p). So that position has the
// point X and the scale X^FirstRoot.
//
// At the roots a word equals its remainder by the generator, which has only N-K terms: the parity
// that was received plus the parity that the data should have. So the syndromes are computed from that.
type checker struct {
	field  *gf.Field
	checks int
	points []uint16 // by position; distinct, and never zero
	scales []uint16 // by position; never zero

	// For symbols of 8 bits, vector i has the syndromes of a remainder that is 1 at place i, the highest power first.
	unitSyndromes *gf.Vectors
	// For any other size, these evaluate at the generator's roots and at the points.
	atRoots, atPoints *errata.Points
}

func newChecker(f *gf.Field, spec Spec, roots []uint16) (c checker, err error) {
	c = checker{field: f, checks: len(roots), points: make([]uint16, spec.N), scales: make([]uint16, spec.N)}
	for i := range c.points {
		power := spec.N - 1 - i
		c.points[i] = f.Exp(spec.logOf(power, 1))
		c.scales[i] = f.Exp(spec.logOf(power, spec.FirstRoot))
	}
	if spec.Bits == 8 {
		vectors := make([][]byte, c.checks)
		for i := range vectors {
			position := spec.K + i
			syndrome := c.scales[position]
			vectors[i] = make([]byte, c.checks)
			for j := range vectors[i] {
				vectors[i][j] = byte(syndrome)
				syndrome = f.Mul(syndrome, c.points[position])
			}
		}
		c.unitSyndromes, err = f.NewVectors(vectors)
		return c, err
	}
	remainderTerms := c.checks
	c.atRoots, err = errata.NewPoints(f, roots, remainderTerms)
	if err != nil {
		return c, err
	}
	locatorTerms := c.checks + 1 // with an erasure for every check
	c.atPoints, err = errata.NewPoints(f, c.points, locatorTerms)
	return c, err
}

// An errataList has the errata of a word in one of its lists, as its locator gave them.
// Copying them into one form would add a twentieth to the time of decoding.
type errataList struct {
	ofBytes []gf.Erratum
	ofAny   []errata.Erratum
}

func (l errataList) len() int { return len(l.ofBytes) + len(l.ofAny) }

// A locator finds the errata of one word at a time. It holds scratch space.
type locator interface {
	// locate is given the word's remainder, packed with the highest power first, and may overwrite it.
	// It returns what gf.WordDecoder.Locate does.
	locate(remainder []byte, erasures []int, maxErrors int) (found errataList, ok bool, err error)
}

func (c *checker) newLocator() (locator, error) {
	if c.unitSyndromes == nil {
		packing := errata.PackingOf(c.field)
		return &scalarLocator{
			atRoots:   c.atRoots,
			packing:   packing,
			decoder:   errata.NewDecoder(c.atPoints, c.scales, c.checks),
			reversed:  packing.Make(c.checks),
			syndromes: make([]uint16, c.checks),
		}, nil
	}
	decoder, err := c.field.NewWordDecoder(c.points, c.scales, c.checks)
	if err != nil {
		return nil, err
	}
	return &byteLocator{
		unitSyndromes: c.unitSyndromes,
		decoder:       decoder,
		syndromes:     make([]byte, c.checks),
	}, nil
}

// A byteLocator serves symbols of 8 bits, on gf's kernels.
type byteLocator struct {
	unitSyndromes *gf.Vectors
	decoder       *gf.WordDecoder
	syndromes     []byte
}

func (l *byteLocator) locate(remainder []byte, erasures []int, maxErrors int) (errataList, bool, error) {
	if err := l.unitSyndromes.Combine(l.syndromes, remainder); err != nil {
		return errataList{}, false, err
	}
	found, ok, err := l.decoder.Locate(l.syndromes, erasures, maxErrors)
	return errataList{ofBytes: found}, ok, err
}

// A scalarLocator serves symbols of any size.
type scalarLocator struct {
	atRoots   *errata.Points
	packing   errata.Packing
	decoder   *errata.Decoder
	reversed  []byte // the remainder, with its constant term first
	syndromes []uint16
}

func (l *scalarLocator) locate(remainder []byte, erasures []int, maxErrors int) (errataList, bool, error) {
	checks := len(l.syndromes)
	for i := range checks {
		l.packing.Put(l.reversed, checks-1-i, l.packing.Get(remainder, i))
	}
	values := remainder // its content has been used, and it has the right size
	l.atRoots.Eval(values, l.reversed)
	for j := range l.syndromes {
		l.syndromes[j] = l.packing.Get(values, j)
	}
	found, ok := l.decoder.Decode(l.syndromes, erasures, maxErrors)
	return errataList{ofAny: found}, ok, nil
}
