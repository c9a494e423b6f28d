package gf

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// Package errata compares these decoders with the scalar one. The tests here put known errors through each kernel.

// eachDecodingField runs test per kernel, with and without its permuting code, on fields that are written in three ways.
func eachDecodingField(t *testing.T, test func(*testing.T, *Field)) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		aes, aesErr := newGenerated(8, 0x11b, 3, k)
		cantor, cantorErr := newCantor(8, k)
		if err := errors.Join(aesErr, cantorErr); err != nil {
			t.Fatal(err)
		}
		fields := []*Field{mustField(t, 8, 0x187, k), aes, cantor}
		if k.lanes != nil && k.lanes.permutes != nil {
			fields = append(fields, mustField(t, 8, 0x11d, withLanes(k, func(code *laneCode) { code.permutes = nil })))
		}
		for _, f := range fields {
			test(t, f)
		}
	})
}

// withLanes returns a copy of a kernel, with a change to its code for decoding.
func withLanes(k *kernel, change func(*laneCode)) *kernel {
	changed, code := *k, *k.lanes
	change(&code)
	changed.lanes = &code
	return &changed
}

// randomCode returns distinct points from the lowest given up, and scales.
func randomCode(random *rand.Rand, n, lowest int) (points, scales []uint16) {
	for _, x := range random.Perm(maxPoints - lowest)[:n] {
		points = append(points, uint16(lowest+x))
		scales = append(scales, uint16(1+random.IntN(255)))
	}
	return points, scales
}

// A damagedCode is columns of zeros, which are codewords, with errors in them.
type damagedCode struct {
	rows    [][]byte
	errata  []Erratum // of the columns within the limit, ordered by byPlace
	refused []int
	wrong   []bool
	dirty   int
}

// damageColumns gives one in so many columns from 1 to maxErrors errors.
func damageColumns(random *rand.Rand, n, width, spacing, limit, maxErrors int) damagedCode {
	d := damagedCode{rows: make([][]byte, n), wrong: make([]bool, n)}
	for i := range d.rows {
		d.rows[i] = randomBytes(random, width)
		clear(d.rows[i])
	}
	for column := range width {
		if random.IntN(spacing) > 0 {
			continue
		}
		d.dirty++
		positions := random.Perm(n)[:1+random.IntN(maxErrors)]
		if len(positions) > limit {
			d.refused = append(d.refused, column)
		}
		for _, i := range positions {
			d.rows[i][column] = byte(1 + random.IntN(255))
			if len(positions) <= limit {
				d.errata = append(d.errata, Erratum{Position: uint16(i), Column: uint16(column), Value: d.rows[i][column]})
				d.wrong[i] = true
			}
		}
	}
	slices.SortFunc(d.errata, byPlace)
	return d
}

// check runs each call of a decoder, which leaves the rows corrected.
func (d damagedCode) check(decoder *ColumnDecoder, limit int) error {
	matches := func(found *ColumnFindings) bool {
		return found.Dirty == d.dirty && slices.Equal(found.Refused, d.refused) && slices.Equal(found.Wrong, d.wrong)
	}
	want := make([][]byte, len(d.rows))
	for i, row := range d.rows {
		want[i] = bytes.Clone(row)
	}
	width := len(d.rows[0])
	for _, listing := range []Listing{ListAll, ListSparse, ListNone} {
		found, err := decoder.Locate(d.rows, limit, listing)
		if err != nil {
			return err
		}
		var wantErrata []Erratum
		wantListed := listing == ListAll
		if listing == ListSparse && len(d.errata) <= width/sparseBelow {
			wantListed = found.Listed || d.dirty < width/20 // in between, it depends on where they lie
		}
		if wantListed {
			wantErrata = d.errata
		}
		slices.SortFunc(found.Errata, byPlace)
		if !matches(found) || found.Listed != wantListed || !slices.Equal(found.Errata, wantErrata) || !slices.EqualFunc(d.rows, want, bytes.Equal) {
			return fmt.Errorf("with the listing %d, Locate is wrong", listing)
		}
	}
	for _, e := range d.errata {
		want[e.Position][e.Column] = 0
	}
	found, err := decoder.Correct(d.rows, limit)
	if errors.Is(err, ErrRefused) != (len(d.refused) > 0) {
		return fmt.Errorf("with %d columns to refuse, Correct returned %w", len(d.refused), err)
	}
	if len(d.refused) > 0 {
		err = nil
	}
	if err == nil && (!matches(found) || len(found.Errata) > 0 || !slices.EqualFunc(d.rows, want, bytes.Equal)) {
		return errors.New("the result of Correct is wrong")
	}
	return err
}

// With at most checks-limit errors in a column, one that is past the limit is certain to be refused.
func TestColumnDecoderFindsKnownErrors(t *testing.T) {
	eachDecodingField(t, func(t *testing.T, f *Field) {
		random := seeded()
		for _, c := range []struct{ n, checks, limit, maxWidth int }{
			{2, 1, 0, 600}, {3, 2, 1, 600}, {14, 4, 2, 3000}, {14, 5, 2, 600}, {14, 6, 1, 600}, {14, 4, 0, 600},
			{70, 20, 10, 600}, {70, 21, 7, 600}, {255, 3, 1, 300}, {256, 2, 1, 1500}, {256, 9, 4, 600}, {256, 255, 127, 3},
		} {
			points, scales := randomCode(random, c.n, 0)
			decoder, err := f.NewColumnDecoder(points, scales, c.checks)
			if err != nil {
				t.Fatal(err)
			}
			for _, spacing := range []int{1, 3, 10, 1, 200} {
				width := c.maxWidth - random.IntN(c.maxWidth+1)*random.IntN(2)
				d := damageColumns(random, c.n, width, spacing, c.limit, c.checks-c.limit)
				if err := d.check(decoder, c.limit); err != nil {
					t.Fatalf("%+v, %d columns, one in %d: %v", c, width, spacing, err)
				}
			}
		}
	})
}

// A lone dirty column waits for others, and so is decoded after the dense ones that follow it.
func TestRefusedColumnsAscend(t *testing.T) {
	const width, denseFrom = 4096, 2048
	points, scales := randomCode(seeded(), 3, 0)
	decoder, err := mustField(t, 8, 0x11d, portable).NewColumnDecoder(points, scales, 2)
	if err != nil {
		t.Fatal(err)
	}
	rows := slices.Collect(slices.Chunk(make([]byte, 3*width), width))
	want := []int{5}
	for column := denseFrom; column < width; column++ {
		want = append(want, column)
	}
	for _, column := range want {
		rows[0][column] = 1
	}
	found, err := decoder.Locate(rows, 0, ListNone)
	if err != nil || !slices.Equal(found.Refused, want) {
		t.Errorf("the refused columns are wrong, or out of order (error %v)", err)
	}
}

// With scales of 1, an error of 1/x at each cube root x of 1 gives the syndromes 0, 1, 0, 0.
// Their locator has the length 2, and the root zero twice.
func TestADoubleRootAtZeroIsRefused(t *testing.T) {
	eachDecodingField(t, func(t *testing.T, f *Field) {
		points, rows := make([]uint16, maxPoints), make([][]byte, maxPoints)
		for x := range points {
			points[x] = uint16(x)
			rows[x] = []byte{0}
		}
		for i := range 3 {
			root := f.Pow(f.Exp(1), 85*i)
			rows[root][0] = byte(f.Inv(root))
		}
		decoder, err := f.NewColumnDecoder(points, slices.Repeat([]uint16{1}, maxPoints), 4)
		if err != nil {
			t.Fatal(err)
		}
		d := damagedCode{rows: rows, refused: []int{0}, wrong: make([]bool, maxPoints), dirty: 1}
		if err := d.check(decoder, 2); err != nil {
			t.Error(err)
		}
	})
}

func TestColumnDecoderTakesItsWidestRows(t *testing.T) {
	eachKernel(t, func(t *testing.T, k *kernel) {
		random := seeded()
		points, scales := randomCode(random, 4, 0)
		decoder, err := mustField(t, 8, 0x11d, k).NewColumnDecoder(points, scales, 3)
		if err != nil {
			t.Fatal(err)
		}
		for _, spacing := range []int{2, 20} {
			if err := damageColumns(random, 4, maxColumns, spacing, 1, 2).check(decoder, 1); err != nil {
				t.Errorf("one in %d: %v", spacing, err)
			}
		}
	})
}

func syndromesOf(f *Field, points, scales []uint16, checks int, errata []Erratum) []byte {
	syndromes := make([]byte, checks)
	for _, e := range errata {
		term := f.Mul(uint16(e.Value), scales[e.Position])
		for j := range syndromes {
			syndromes[j] ^= byte(term)
			term = f.Mul(term, points[e.Position])
		}
	}
	return syndromes
}

func TestWordDecoderFindsKnownErrata(t *testing.T) {
	eachDecodingField(t, func(t *testing.T, f *Field) {
		random := seeded()
		for _, shape := range [][2]int{{2, 1}, {3, 2}, {26, 10}, {129, 31}, {255, 32}, {200, 42}, {200, 43}, {255, 254}} {
			n, checks := shape[0], shape[1]
			points, scales := randomCode(random, n, 1)
			decoder, err := f.NewWordDecoder(points, scales, checks)
			if err != nil {
				t.Fatal(err)
			}
			for trial := range 1500 / (checks + 10) {
				erased := []int{0, random.IntN(checks + 1), checks, checks - 1}[trial%8/5*(trial/8%4)]
				limit := (checks - erased) / 2 >> (trial % 2)
				errs := []int{limit, random.IntN(checks - erased - limit + 1)}[random.IntN(2)]
				positions := random.Perm(n)[:erased+errs]
				var want []Erratum
				for i, position := range positions {
					value := byte(1 + random.IntN(255))
					if i < erased && random.IntN(4) == 0 {
						value = 0
					}
					want = append(want, Erratum{Position: uint16(position), Value: value})
				}
				slices.SortFunc(want, byPlace)
				got, ok, err := decoder.Locate(syndromesOf(f, points, scales, checks, want), positions[:erased], limit)
				if errs > limit {
					want = nil
				}
				if err != nil || ok != (errs <= limit) || !slices.Equal(got, want) {
					t.Fatalf("%v, %d erasures, %d errors of %d: got %v, %v, %v, want %v", shape, erased, errs, limit, got, ok, err, want)
				}
			}
		}
	})
}

func TestDecoderErrorsNameTheCause(t *testing.T) {
	f, b := mustField(t, 8, 0x11d, portable), make([]byte, maxColumns+1)
	points := []uint16{1, 2, 3}
	columns, columnsErr := f.NewColumnDecoder(points, points, 2)
	word, wordErr := f.NewWordDecoder(points, points, 2)
	if err := errors.Join(columnsErr, wordErr); err != nil {
		t.Fatal(err)
	}
	prepare := func(f *Field, points, scales []uint16, checks int) error {
		_, err := f.NewColumnDecoder(points, scales, checks)
		return err
	}
	correct := func(maxErrors int, rows ...[]byte) error { _, err := columns.Correct(rows, maxErrors); return err }
	locate := func(syndromes, maxErrors int, erasures ...int) error {
		_, _, err := word.Locate(b[:syndromes], erasures, maxErrors)
		return err
	}
	_, zeroPoint := f.NewWordDecoder([]uint16{1, 0}, points[:2], 1)
	_, badListing := columns.Locate([][]byte{nil, nil, nil}, 1, ListAll+1)
	for text, c := range map[string][2]error{
		"of 7 bits":              {prepare(mustField(t, 7, polys[7], portable), points, points, 2), ErrField},
		"2 scales for 3":         {prepare(f, points, points[:2], 2), ErrShape},
		"0 checks":               {prepare(f, points, points, 0), ErrShape},
		"3 checks on 3":          {prepare(f, points, points, 3), ErrShape},
		"the point 0x100":        {prepare(f, []uint16{1, 256, 3}, points, 2), ErrElement},
		"the scale 0x100":        {prepare(f, points, []uint16{1, 256, 3}, 2), ErrElement},
		"scale at position 1":    {prepare(f, points, []uint16{1, 0, 3}, 2), ErrShape},
		"positions 0 and 2":      {prepare(f, []uint16{1, 2, 1}, points, 2), ErrShape},
		"point at position 1":    {zeroPoint, ErrShape},
		"2 rows for 3":           {correct(1, b[:1], b[1:2]), ErrShape},
		"row 2 has 2 bytes":      {correct(1, b[:1], b[1:2], b[2:4]), ErrLength},
		"rows of 65537":          {correct(1, b, b, b), ErrLength},
		"a cap of -1":            {correct(-1, b[:1], b[1:2], b[2:3]), ErrShape},
		"two of the rows":        {correct(1, b[:2], b[2:4], b[3:5]), ErrOverlap},
		"the listing 3":          {badListing, ErrShape},
		"3 syndromes":            {locate(3, 1), ErrLength},
		"a cap of -2":            {locate(2, -2), ErrShape},
		"position 3 of 3":        {locate(2, 1, 3), ErrShape},
		"position -1 of 3":       {locate(2, 1, -1), ErrShape},
		"position 1 is erased t": {locate(2, 1, 1, 1), ErrShape},
	} {
		if !errors.Is(c[0], c[1]) || !strings.Contains(c[0].Error(), text) {
			t.Errorf("got %v, want %v with %q", c[0], c[1], text)
		}
	}
	if _, ok, err := word.Locate(b[:2], []int{0, 1, 2}, 1); ok || err != nil {
		t.Errorf("more erasures than checks gave %v, %v", ok, err)
	}
}

// A function that does nothing stands in for one that the CPU runs wrongly.
func TestSelfTestReachesEachDecodingKernel(t *testing.T) {
	permuting := func(change func(*permutingCode)) func(*laneCode) {
		return func(code *laneCode) {
			permutes := *code.permutes
			change(&permutes)
			code.permutes = &permutes
		}
	}
	eachKernel(t, func(t *testing.T, k *kernel) {
		if k.lanes == nil {
			t.Skip("it has no assembly")
		}
		faults := []func(*laneCode){
			func(c *laneCode) { c.markNonzero = func([]uint64, []byte, int, int) {} },
			func(c *laneCode) { c.findLocators = func(_, _, _, _ []byte, _, _, _, _ int) int { return 0 } },
			func(c *laneCode) { c.findErrors = func(_, _ []byte, _ int, _ []uint64, _ []bool, _ [][]byte, _ int) {} },
			func(c *laneCode) { c.findWordLocator = func(_ []uint64, _, _, _ []byte, _ int) int { return 0 } },
			func(c *laneCode) { c.evaluateWord = func(_ []uint64, _ []byte, _ []uint64, _, _, _ []byte, _ int) {} },
		}
		if k.lanes.permutes != nil {
			faults = append(faults,
				permuting(func(c *permutingCode) { c.pack = func(_ []uint16, _, _ []byte, _, _, _, _, _ int) int { return 0 } }),
				permuting(func(c *permutingCode) { c.findWordLocator = func(*[2]uint64, []byte, int) int { return 0 } }),
			)
		}
		for i, fault := range faults {
			if withLanes(k, fault).usable() == nil {
				t.Errorf("fault %d passed", i)
			}
		}
	})
}

// The kernels take their bounds from the list of wrong positions, so the decoder must not trust the one that it gave out.
func TestACallerMayChangeTheFindings(t *testing.T) {
	random := seeded()
	points, scales := randomCode(random, 14, 0)
	decoder, err := mustField(t, 8, 0x11d, portable).NewColumnDecoder(points, scales, 4)
	if err != nil {
		t.Fatal(err)
	}
	d := damageColumns(random, 14, 100, 1, 2, 2)
	found, err := decoder.Locate(d.rows, 2, ListAll)
	if err != nil {
		t.Fatal(err)
	}
	*found = ColumnFindings{}
	if _, err := decoder.Locate(nil, 2, ListAll); !errors.Is(err, ErrShape) {
		t.Errorf("no rows gave %v", err)
	}
	if err := d.check(decoder, 2); err != nil {
		t.Error(err)
	}
}
