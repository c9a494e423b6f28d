package rs_test

import (
	"slices"
	"testing"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/rs"
)

// A generator has for each shard its coefficients of the data shards. It knows what a code can rebuild, by rank alone.
type generator struct {
	field *gf.Field
	rows  [][]byte
}

// generatorOf encodes the identity matrix, in a code under 0x11d.
func generatorOf(t *testing.T, code *rs.Code) generator {
	t.Helper()
	field, err := gf.New(8, 0x11d)
	must(t, err)
	rows := make([][]byte, code.TotalShards())
	for i := range rows {
		rows[i] = make([]byte, code.DataShards())
		if i < code.DataShards() {
			rows[i][i] = 1
		}
	}
	must(t, code.Encode(rows))
	return generator{field, rows}
}

func (g generator) rank(shards []int) int {
	var rows [][]byte
	for _, shard := range shards {
		rows = append(rows, slices.Clone(g.rows[shard]))
	}
	return g.rankOf(rows)
}

// rankOf spoils the rows.
func (g generator) rankOf(rows [][]byte) (rank int) {
	for i, pivot := range rows {
		column := slices.IndexFunc(pivot, func(c byte) bool { return c != 0 })
		if column < 0 {
			continue
		}
		rank++
		for _, row := range rows[i+1:] {
			factor := g.field.Div(uint16(row[column]), uint16(pivot[column]))
			for j, c := range pivot {
				row[j] ^= byte(g.field.Mul(factor, uint16(c)))
			}
		}
	}
	return rank
}

func (g generator) determines(sources, wanted []int) bool {
	return g.rank(sources) == g.rank(slices.Concat(sources, wanted))
}

// survives reports whether the parity that is left has full rank on the data that is lost.
func (g generator) survives(lost []int) bool {
	k := len(g.rows[0])
	lostData := slices.DeleteFunc(slices.Clone(lost), func(shard int) bool { return shard >= k })
	var rows [][]byte
	for p := k; p < len(g.rows); p++ {
		if slices.Contains(lost, p) {
			continue
		}
		row := make([]byte, len(lostData))
		for i, d := range lostData {
			row[i] = g.rows[p][d]
		}
		rows = append(rows, row)
	}
	return g.rankOf(rows) == len(lostData)
}

// marks returns n entries, of which the given ones are true.
func marks(n int, shards ...int) []bool {
	list := make([]bool, n)
	for _, shard := range shards {
		list[shard] = true
	}
	return list
}

// allBut returns the numbers below n that are not given.
func allBut(n int, shards ...int) (list []int) {
	for shard := range n {
		if !slices.Contains(shards, shard) {
			list = append(list, shard)
		}
	}
	return list
}

// eachSubset visits the ascending lists of so many numbers below n.
func eachSubset(n, size int, visit func([]int)) {
	list := make([]int, size)
	var fill func(at, from int)
	fill = func(at, from int) {
		if at == size {
			visit(list)
			return
		}
		for list[at] = from; list[at] <= n-size+at; list[at]++ {
			fill(at+1, list[at]+1)
		}
	}
	fill(0, 0)
}
