package errata_test

import (
	"cmp"
	"flag"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs/internal/errata"
)

// The decoders of gf must accept and refuse what this package's does, and find the same errata.

var exhaustive = flag.Bool("exhaustive", false, "try every syndrome of codes with three and four checks")

// A trio is the three decoders of one code.
type trio struct {
	field          *gf.Field
	points, scales []uint16
	checks         int
	scalar         *errata.Decoder
	columns        *gf.ColumnDecoder
	word           *gf.WordDecoder // nil if a point is zero

	accepted, refused int // dirty columns so far
}

func newTrio(t *testing.T, random *rand.Rand, n, checks int) *trio {
	f, err := gf.New(8, 0x11d)
	if err != nil {
		t.Fatal(err)
	}
	c := &trio{field: f, checks: checks}
	for _, x := range random.Perm(max(n, 255))[:n] {
		c.points = append(c.points, uint16(255-x))
		c.scales = append(c.scales, uint16(1+random.IntN(255)))
	}
	prepared, err := errata.NewPoints(f, c.points, checks+1)
	if err != nil {
		t.Fatal(err)
	}
	c.scalar = errata.NewDecoder(prepared, c.scales, checks)
	c.columns, err = f.NewColumnDecoder(c.points, c.scales, checks)
	if err == nil && n < 256 {
		c.word, err = f.NewWordDecoder(c.points, c.scales, checks)
	}
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func (c *trio) zeros(width int) [][]byte {
	return slices.Collect(slices.Chunk(make([]byte, len(c.points)*width), width))
}

// syndromes computes those of a column from the definition.
func (c *trio) syndromes(rows [][]byte, column int) []uint16 {
	syndromes := make([]uint16, c.checks)
	for i, row := range rows {
		term := c.field.Mul(uint16(row[column]), c.scales[i])
		for j := 0; j < c.checks && term != 0; j++ {
			syndromes[j] ^= term
			term = c.field.Mul(term, c.points[i])
		}
	}
	return syndromes
}

// compareWord returns what the scalar decoder found, once the word decoder has found the same.
func (c *trio) compareWord(t *testing.T, syndromes []uint16, erasures []int, limit int) ([]errata.Erratum, bool) {
	want, wantOK := c.scalar.Decode(syndromes, erasures, limit)
	if c.word == nil {
		return want, wantOK
	}
	asBytes := make([]byte, len(syndromes))
	for j, s := range syndromes {
		asBytes[j] = byte(s)
	}
	got, ok, err := c.word.Locate(asBytes, erasures, limit)
	same := slices.EqualFunc(got, want, func(a gf.Erratum, b errata.Erratum) bool {
		return int(a.Position) == b.Position && uint16(a.Value) == b.Value
	})
	if err != nil || ok != wantOK || !same {
		t.Fatalf("%d points, syndromes %v, erasures %v, limit %d: got %v, %v, %v; want %v, %v", len(c.points), syndromes, erasures, limit, got, ok, err, want, wantOK)
	}
	return want, wantOK
}

func (c *trio) compareColumns(t *testing.T, rows [][]byte, limit int) {
	var wantErrata []gf.Erratum
	var wantRefused []int
	for column := range rows[0] {
		found, ok := c.compareWord(t, c.syndromes(rows, column), nil, limit)
		if !ok {
			wantRefused = append(wantRefused, column)
		}
		for _, e := range found {
			wantErrata = append(wantErrata, gf.Erratum{Position: uint16(e.Position), Column: uint16(column), Value: byte(e.Value)})
		}
		c.accepted += min(len(found), 1)
	}
	c.refused += len(wantRefused)

	got, err := c.columns.Locate(rows, limit, gf.ListAll)
	if err != nil {
		t.Fatal(err)
	}
	slices.SortFunc(got.Errata, func(a, b gf.Erratum) int {
		return cmp.Or(cmp.Compare(a.Column, b.Column), cmp.Compare(a.Position, b.Position))
	})
	if !slices.Equal(got.Refused, wantRefused) || !slices.Equal(got.Errata, wantErrata) {
		t.Fatalf("%d points, %d checks, limit %d: the lanes refused %d columns and found %d errors, and the scalar decoder %d and %d",
			len(c.points), c.checks, limit, len(got.Refused), len(got.Errata), len(wantRefused), len(wantErrata))
	}
}

// everySyndrome tries all values of the first checks symbols, with zeros after them. Those words have every syndrome once.
// With scaled, it leaves out most multiples of other words: the symbol at the last of those positions is only 0 or 1.
func (c *trio) everySyndrome(t *testing.T, scaled bool) {
	const width = 1 << 8
	total := int64(1) << (8 * c.checks)
	if scaled {
		total = max(total/128, width)
	}
	rows := c.zeros(width)
	for first := int64(0); first < total; first += width {
		for column := range width {
			for i := range c.checks {
				rows[i][column] = byte((first + int64(column)) >> (8 * i))
			}
		}
		c.compareColumns(t, rows, c.checks)
	}
}

func TestEverySyndromeOfSmallCodes(t *testing.T) {
	type shape struct {
		n, checks int
		scaled    bool
	}
	shapes := []shape{{2, 1, false}, {3, 2, false}, {14, 2, false}, {256, 2, true}}
	if !testing.Short() {
		shapes = append(shapes, shape{256, 2, false}, shape{14, 3, true})
	}
	if *exhaustive {
		shapes = append(shapes, shape{4, 3, false}, shape{256, 3, true}, shape{14, 4, true}, shape{256, 4, true})
	}
	for _, s := range shapes {
		c := newTrio(t, rand.New(rand.NewPCG(1, 2)), s.n, s.checks)
		c.everySyndrome(t, s.scaled)
		singleErrors := 255 * s.n * min(s.checks/2, 1)
		if !s.scaled && c.accepted != singleErrors {
			t.Errorf("%+v: %d syndromes were accepted, want %d", s, c.accepted, singleErrors)
		}
	}
}

// Long codes with few checks take most garbage for a few errors, so these go past the bound both ways.
func TestRandomDamageInAnyCode(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	accepted, refused, trials := 0, 0, 240
	if testing.Short() {
		trials = 60
	}
	for trial := range trials {
		n := []int{2 + random.IntN(30), 2 + random.IntN(254), 255, 256}[trial%4]
		checks := 1 + random.IntN(min(n-1, []int{6, 12, 40, 8, 255}[trial%5]))
		c := newTrio(t, random, n, checks)
		width, spacing := 1+random.IntN(6000/(checks+6)), []int{1, 1, 8}[trial%3]
		rows := c.zeros(width)
		for column := 0; column < width; column += 1 + random.IntN(spacing) {
			for range min(n, []int{random.IntN(checks + 2), checks / 2, checks/2 + 1}[random.IntN(3)]) {
				rows[random.IntN(n)][column] = byte(random.IntN([]int{2, 256}[trial%7/2%2]))
			}
		}
		limit := []int{checks, random.IntN(checks/2 + 1)}[random.IntN(4)/3]
		c.compareColumns(t, rows, limit)
		for column := range min(width, 20) {
			c.compareWord(t, c.syndromes(rows, column), random.Perm(n)[:random.IntN(checks+2)], limit)
		}
		accepted += c.accepted
		refused += c.refused
	}
	if accepted < 1000 || refused < 1000 {
		t.Errorf("only %d columns were accepted and %d refused", accepted, refused)
	}
}
