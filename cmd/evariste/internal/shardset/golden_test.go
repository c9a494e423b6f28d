package shardset

import (
	"fmt"
	"testing"
)

// The files in testdata must be read, and never changed, by every later release.
func TestGoldenFiles(t *testing.T) {
	inBothFormats(t, func(t *testing.T, format format) {
		f, golden := format.fixture(t, 3, 2, 500), snapshot(t, fmt.Sprintf("testdata/v%d", format.version))
		f.holds(golden)

		f.dir = t.TempDir()
		for _, i := range []int{1, 3, 4} {
			f.write(fileName(i), golden[fileName(i)])
		}
		label := f.open().Label
		if format.version > 1 && (label.Name != fixtureLabel.Name || label.Mode != fixtureLabel.Mode || !label.ModTime.Equal(fixtureLabel.ModTime)) {
			t.Errorf("got the label %v", label)
		}
		f.recovers(map[int]State{0: Missing, 2: Missing})
		f.holds(golden)
	})
}
