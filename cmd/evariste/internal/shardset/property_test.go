package shardset

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/evariste/evariste/cmd/evariste/internal/shardfile"
)

var damageRuns = flag.Int("damage", 100, "how many sets to damage at random")

// A trial is a set that was damaged at random.
type trial struct {
	*fixture
	geometry
	files     []*modelFile
	prospects []prospect // by stripe
	undecided bool       // the command gave up, with no verdict on the data
}

func newTrial(t *testing.T, seed uint64) *trial {
	random := rand.New(rand.NewPCG(seed, 19))
	format := format{1 + random.IntN(2), []int{700, 4096}[random.IntN(2)]}
	k, m := 1+random.IntN(10), random.IntN(5)
	original := make([]byte, 1+random.IntN(5*k*format.block))
	for i := range original {
		original[i] = byte(random.Uint32())
	}
	tr := &trial{fixture: format.fixtureOf(t, k, m, original), geometry: format.geometry(k, m, len(original))}
	size := len(tr.pristine[fileName(0)])

	for index := range k + m {
		tr.remove(index)
		for range []int{0, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}[random.IntN(16)] {
			tr.files = append(tr.files, newModelFile(index, tr.pristine[fileName(index)]))
		}
	}
	hotSpot := random.IntN(size) // damage that falls together is the kind that matters
	moving := random.IntN(2) == 0
	for range random.IntN(3 * (len(tr.files) + 1)) {
		if len(tr.files) == 0 {
			break
		}
		f, at := tr.files[random.IntN(len(tr.files))], random.IntN(size)
		if random.IntN(2) == 0 {
			at = hotSpot + random.IntN(format.block)
		}
		harms := harmsInPlace
		if moving && random.IntN(2) == 0 {
			harms, f.moved = harmsThatMove, true
		}
		harms[random.IntN(len(harms))](f, at, random)
	}
	for stripe := range tr.stripes() {
		tr.prospects = append(tr.prospects, tr.prospect(tr.files, stripe, size))
	}
	return tr
}

// store writes the files: the first copy of each shard in one folder, and any second in another.
func (tr *trial) store() {
	tr.paths = []string{tr.dir, tr.TempDir()}
	for i, f := range tr.files {
		path := tr.path(f.index)
		if i > 0 && tr.files[i-1].index == f.index {
			path = filepath.Join(tr.paths[1], fileName(f.index))
		}
		must(tr.TB, os.WriteFile(path, f.bytes(), 0o600))
		for at, c := range f.cells {
			spans := tr.badSectors[path]
			switch {
			case c.fate != unreadable:
			case f.moved: // moving a bad sector would take good ones with it, so here it is only blank
			case len(spans) > 0 && spans[len(spans)-1].To == int64(at):
				spans[len(spans)-1].To++
			default:
				tr.badSectors[path] = append(spans, shardfile.Span{From: int64(at), To: int64(at + 1)})
			}
		}
	}
}

// check holds the command to the count, and reports whether it recovered the file.
func (tr *trial) check() (recovered bool) {
	salvaged, findings, err := tr.decode(true)
	checkSalvage(tr.TB, tr.content, salvaged, findings.Lost)
	worst := slices.Max(tr.prospects)
	switch {
	case err != nil && !isVerdict(err):
		tr.Fatalf("failed with %v", err)
	case err != nil && worst == certain:
		tr.Fatalf("could be recovered, and gave %v", err)
	case err == nil && worst == impossible:
		tr.Fatal("was recovered, though the count says that it cannot be")
	case err != nil:
		tr.checkLosses(findings.Lost)
		tr.fails(isVerdict)
		tr.undecided = errors.Is(err, ErrUndecided)
		return false
	}

	tr.checkStates(findings.Shards)
	tr.repair()
	findings, err = tr.open().Verify(tr.Context(), quiet)
	if states := notIntact(findings.Shards); err != nil || len(states) > 0 {
		tr.Fatalf("after a repair: %v, %v", findings.Shards, err)
	}
	for _, s := range findings.Shards {
		b, err := os.ReadFile(s.File)
		must(tr.TB, err)
		frames := tr.pristine[fileName(s.Index)][tr.end : len(b)-tr.end] // the label may be lost
		if !bytes.Equal(b[tr.end:len(b)-tr.end], frames) {
			tr.Fatalf("%s was repaired wrongly", s.File)
		}
	}
	return true
}

// checkLosses wants no lost range in a stripe that has k whole blocks.
func (tr *trial) checkLosses(lost []Range) {
	for _, r := range lost {
		for stripe := r.Offset / int64(tr.k*tr.block); stripe*int64(tr.k*tr.block) < r.Offset+r.Length; stripe++ {
			if tr.wholeBlocks(tr.files, int(stripe)) >= tr.k {
				tr.Fatalf("%v are given up, though stripe %d can be recovered", r, stripe)
			}
		}
	}
}

// checkStates wants a shard called intact if all its copies are, and not if none is.
func (tr *trial) checkStates(shards []Shard) {
	for _, s := range shards {
		copies, intact := 0, 0
		for _, f := range tr.files {
			if f.index != s.Index {
				continue
			}
			copies++
			if bytes.Equal(f.bytes(), tr.pristine[fileName(f.index)]) && (f.moved || f.holds(0, len(f.cells))) {
				intact++
			}
		}
		if s.State == Intact && intact == 0 || s.State != Intact && intact == copies && copies > 0 {
			tr.Fatalf("%d of %d copies are intact, and the report says %v", intact, copies, s)
		}
	}
}

func TestRandomDamage(t *testing.T) {
	t.Parallel()
	runs := *damageRuns
	if testing.Short() {
		runs /= 10
	}
	var counted, recovered, undecided [impossible + 1]int
	for seed := range uint64(runs) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			tr := newTrial(t, seed)
			size := len(tr.pristine[fileName(0)])
			if !slices.ContainsFunc(tr.files, func(f *modelFile) bool { return f.hasHeader(size) }) {
				return // nothing says what the set is
			}
			tr.store()
			worst := slices.Max(tr.prospects)
			counted[worst]++
			if tr.check() {
				recovered[worst]++
			} else if tr.undecided {
				undecided[worst]++
			}
		})
	}
	t.Logf("of the %v that were certain, possible and impossible, it recovered %v, and gave up on %v", counted, recovered, undecided)
}
