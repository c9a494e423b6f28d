package rs_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/evariste/evariste/rs"
)

// A localShape has k data shards, l local groups and g global parity shards.
type localShape struct{ k, l, g int }

func (s localShape) n() int { return s.k + s.l + s.g }

func (s localShape) encoded(t *testing.T, size int) (*rs.Code, [][]byte) {
	return encoded(t, s.k, s.l+s.g, size, rs.WithLocalGroups(s.l))
}

// groupOf returns -1 for a global parity shard.
func (s localShape) groupOf(shard int) int {
	for group := range s.l {
		if shard < (group+1)*s.k/s.l || shard == s.k+group {
			return group
		}
	}
	return -1
}

// couldSurvive reports whether any code of the shape survives the loss: one shard of each group is free, and g more.
func (s localShape) couldSurvive(lost []int) bool {
	var hit [256]bool
	excess := 0
	for _, shard := range lost {
		group := s.groupOf(shard)
		if group < 0 || hit[group] {
			excess++
		} else {
			hit[group] = true
		}
	}
	return excess <= s.g
}

// The shapes lie on both sides of each bound between two rules for the coefficients.
func TestLocalParityIsGolden(t *testing.T) {
	golden, err := os.ReadFile("testdata/parity.golden")
	must(t, err)
	lines := strings.Split(strings.ReplaceAll(string(golden), "\r", ""), "\n")
	for _, s := range []localShape{
		{1, 1, 0}, {7, 3, 1}, {12, 2, 2}, {30, 2, 2}, {31, 2, 2}, {237, 17, 2}, {54, 18, 2}, {55, 18, 2}, {169, 85, 2}, {86, 86, 2},
		{8, 1, 3}, {16, 2, 3}, {17, 2, 3}, {15, 3, 3}, {16, 3, 3}, {20, 5, 3}, {21, 5, 3}, {12, 6, 3}, {12, 2, 4}, {13, 2, 4}, {6, 3, 4}, {200, 1, 55},
	} {
		code, shards := s.encoded(t, 100)
		line := fmt.Sprintf("%d local %d+%d+%d %x", code.Layout(), s.k, s.l, s.g, sha256.Sum256(slices.Concat(shards...)))
		if !slices.Contains(lines, line) {
			t.Errorf("not golden: %s", line)
		}
	}
}

// A loss that could be survived is part of one of l+g shards that could, so those are all there is to try.
// docs/erasure-coding.md quotes the counts.
func TestLossesThatLocalCodesSurvive(t *testing.T) {
	for _, c := range []struct {
		shape                 localShape
		all, possible, actual int
	}{
		{localShape{6, 2, 2}, 210, 180, 180},
		{localShape{12, 2, 2}, 1820, 1568, 1568},
		{localShape{30, 2, 2}, 46376, 40256, 40256},
		{localShape{13, 3, 1}, 2380, 1125, 1125},
		{localShape{16, 2, 3}, 20349, 18765, 18765},
		{localShape{15, 3, 3}, 54264, 39501, 39501},
		{localShape{12, 2, 4}, 18564, 17640, 17640},
		{localShape{12, 1, 5}, 18564, 18564, 18564},
		{localShape{32, 2, 2}, 58905, 51153, 51083},
		{localShape{20, 2, 3}, 53130, 49126, 49026},
		{localShape{14, 2, 4}, 38760, 36912, 36809},
	} {
		s := c.shape
		if testing.Short() && s.n() > 17 {
			continue
		}
		code, _ := s.encoded(t, 1)
		g := generatorOf(t, code)
		var all, possible, actual int
		eachSubset(s.n(), s.l+s.g, func(lost []int) {
			all++
			if s.couldSurvive(lost) {
				possible++
			}
			if g.survives(lost) {
				actual++
			}
		})
		if all != c.all || possible != c.possible || actual != c.actual {
			t.Errorf("%v: of %d losses %d could be survived, and %d are", s, all, possible, actual)
		}
		eachSubset(s.n(), s.g+1, func(lost []int) {
			if !g.survives(lost) {
				t.Fatalf("%v does not survive %v", s, lost)
			}
		})
	}
}

// With many groups, only the losses that spend all g global shards on groups that lose two or more are tried.
func TestManyGroupsAreMaximallyRecoverable(t *testing.T) {
	for _, s := range []localShape{{20, 5, 3}, {237, 17, 2}, {169, 85, 2}, {54, 18, 2}} {
		code, _ := s.encoded(t, 1)
		g := generatorOf(t, code)
		// Once a group's own parity is spent, two losses in it leave the difference of their global columns.
		var unknowns [][]byte
		var pairs [][]int
		eachSubset(s.k+s.l, 2, func(pair []int) {
			if s.groupOf(pair[0]) != s.groupOf(pair[1]) {
				return
			}
			column := make([]byte, s.g)
			for j, row := range g.rows[s.k+s.l:] {
				column[j] = row[pair[0]]
				if pair[1] < s.k {
					column[j] ^= row[pair[1]]
				}
			}
			unknowns, pairs = append(unknowns, column), append(pairs, slices.Clone(pair))
		})
		for j := range s.g {
			column := make([]byte, s.g)
			column[j] = 1
			unknowns, pairs = append(unknowns, column), append(pairs, []int{s.k + s.l + j})
		}
		if testing.Short() && len(unknowns) > 200 {
			continue
		}
		eachSubset(len(unknowns), s.g, func(chosen []int) {
			var rows [][]byte
			for _, i := range chosen {
				rows = append(rows, slices.Clone(unknowns[i]))
			}
			if g.rankOf(rows) == s.g {
				return
			}
			var lost []int
			for _, i := range chosen {
				lost = append(lost, pairs[i]...)
			}
			lost = slices.Compact(slices.Sorted(slices.Values(lost)))
			if s.couldSurvive(lost) && !g.survives(lost) {
				t.Fatalf("%v does not survive %v", s, lost)
			}
		})
	}
}

func TestEveryLossOfALocalCode(t *testing.T) {
	s := localShape{7, 2, 2}
	code, shards := s.encoded(t, 9)
	for mask := range 1 << s.n() {
		lost := members(mask)
		if s.couldSurvive(lost) {
			rebuilds(t, code, shards, lost...)
			continue
		}
		want := rs.ErrSingular
		if len(lost) > s.l+s.g {
			want = rs.ErrTooFewShards
		}
		got := without(shards, lost...)
		wantError(t, code.Reconstruct(got), want, "shards [")
		if !same(got, without(shards, lost...)) {
			t.Fatalf("lost %v: a refused call changed the shards", lost)
		}
	}
}

func TestOneLossIsRebuiltFromItsGroup(t *testing.T) {
	for _, s := range []localShape{{6, 2, 2}, {13, 3, 3}, {100, 10, 4}} {
		code, shards := s.encoded(t, 70)
		for _, lost := range []int{0, 4, s.k - 1, s.k, s.k + s.l - 1} {
			outside := func(shard int) bool { return s.groupOf(shard) != s.groupOf(lost) }
			rest := slices.DeleteFunc(allBut(s.n(), lost), outside)
			for _, present := range [][]int{rest, allBut(s.n(), lost)} {
				plan := rebuildsByPlan(t, code, shards, present, []int{lost})
				if !slices.Equal(plan.Sources(), rest) {
					t.Errorf("%v, lost %d: the sources are %v, want %v", s, lost, plan.Sources(), rest)
				}
				got := without(shards, allBut(s.n(), present...)...)
				for shard := range got {
					if outside(shard) {
						clear(got[shard]) // it must not be read
					}
				}
				must(t, code.ReconstructSome(got, marks(s.n(), lost)))
				if !slices.Equal(got[lost], shards[lost]) {
					t.Errorf("%v: shard %d is wrong", s, lost)
				}
			}
		}
	}
}

func TestLocalGroupsOutOfRange(t *testing.T) {
	for _, c := range [][3]int{{6, 4, 0}, {6, 4, -1}, {6, 4, 5}, {2, 4, 3}} {
		_, err := rs.New(c[0], c[1], rs.WithLocalGroups(c[2]))
		wantError(t, err, rs.ErrOption, fmt.Sprint(c[2], " local groups"))
	}
	_, err := rs.New(250, 7, rs.WithLocalGroups(2))
	wantError(t, err, rs.ErrShape, "at most 256")
}

func TestTheLastChoiceOfLayoutWins(t *testing.T) {
	options := []rs.Option{rs.WithLocalGroups(2), rs.WithMatrix([][]byte{{1, 2}, {3, 4}}), rs.WithLayout(rs.Cauchy)}
	for i, last := range options {
		_, want := encoded(t, 2, 2, 10, last)
		for _, first := range options {
			if _, got := encoded(t, 2, 2, 10, first, last); !same(got, want) {
				t.Errorf("option %d did not win", i)
			}
		}
	}
}
