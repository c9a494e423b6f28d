package matrix

import "github.com/evariste/evariste/gf"

// LocalRows returns the rows of a locally repairable code: one of ones for each group of the data, and then the
// global ones. There are 1 to data groups. The field is GF(2^8) under 0x11d. The coefficients are a stored format.
func LocalRows(f *gf.Field, data, groups, global int) []uint16 {
	rows := make([]uint16, (groups+global)*data)
	coefficient := globalRule(f, data, groups, global)
	for group := range groups {
		first, end := group*data/groups, (group+1)*data/groups
		for d := first; d < end; d++ {
			rows[group*data+d] = 1
			for row := range global {
				rows[(groups+row)*data+d] = coefficient(row, dataShard{index: d, group: group, place: d - first})
			}
		}
	}
	return rows
}

// A dataShard has an index among all, and a place in its group.
type dataShard struct{ index, group, place int }

// A rule gives the coefficient of a data shard in a global row.
type rule func(row int, d dataShard) uint16

// globalRule chooses the rule for a shape. All but the last are maximally
// recoverable: the code survives every loss that any code with its groups could.
func globalRule(f *gf.Field, data, groups, global int) rule {
	longest := (data + groups - 1) / groups

	// Two rows are a and a^2, with each group's a in its own multiple of a subfield. Two losses in a group
	// leave one unknown, with the coefficients s and s^2, where s is the sum of their a and so lies in
	// that multiple too. No two groups can have the same s, and so any two unknowns can be solved for.
	for _, subfieldOrder := range []int{15, 3} {
		multiples := order / subfieldOrder
		if global == 2 && groups <= multiples && longest <= subfieldOrder {
			return func(row int, d dataShard) uint16 {
				log := (row + 1) * (d.group + multiples*d.place)
				return f.Exp(uint16(log % order))
			}
		}
	}

	for _, table := range foundColumns {
		if global == table.global && groups <= len(table.columns) && longest <= len(table.columns[0]) {
			return func(row int, d dataShard) uint16 {
				column := table.columns[d.group][d.place]
				return uint16(uint8(column >> (8 * (global - 1 - row))))
			}
		}
	}

	// A Cauchy matrix under a row of ones is a Reed-Solomon code, and cutting that row into groups keeps its distance.
	return func(row int, d dataShard) uint16 {
		return f.Inv(f.Exp(uint16(d.index)) ^ f.Exp(uint16(data+row)))
	}
}

// foundColumns came from a search that added one column at a time, and took any under which every loss that could
// be survived was. Leaving data shards out keeps that so. A column has its first row in its highest byte.
var foundColumns = []struct {
	global  int
	columns [][]uint32 // by group and place
}{
	{3, [][]uint32{
		{0x86ad01, 0x987f02, 0x30a103, 0xda7604, 0xd1a305, 0x3a4313, 0x1d08b4, 0x4bf09d},
		{0x05dc01, 0x806202, 0x3ca003, 0x8f6404, 0xba4005, 0xe5ba09, 0xbdb1fd, 0xa765de},
	}},
	{3, [][]uint32{
		{0x86ad01, 0x806202, 0xda7603, 0xd1a304, 0x0b030f},
		{0x05dc01, 0x30a102, 0x8f6403, 0xba4005, 0xca37bc},
		{0x987f01, 0x3ca002, 0x074803, 0xc64b06, 0xdf82fb},
	}},
	{3, [][]uint32{
		{0x86ad01, 0x3ca002, 0xba4008, 0xca3793},
		{0x05dc01, 0xda7602, 0x044b04, 0x5889c3},
		{0x987f01, 0x8f6402, 0x3a430c, 0xb89de2},
		{0x806201, 0x074802, 0xc64b09, 0xba1a15},
		{0x30a101, 0xd1a302, 0xe5ba13, 0xed4773},
	}},
	{4, [][]uint32{
		{0x86ad0501, 0x80623002, 0x7796da03, 0x4be5ba07, 0x3bdddd0a, 0x02f3275f},
		{0xdc987f01, 0xa13ca002, 0xba400403, 0xb184da04, 0x9da79f94, 0x7dcfcc78},
	}},
}
