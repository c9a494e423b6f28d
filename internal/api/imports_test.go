package api

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

// layers has the top-level folders from the bottom up. Each may import only itself and those of earlier rows.
var layers = [][]string{
	{"internal"},
	{"gf", "mmap"},
	{"rs"},
	{"concbuf", "protocol"},
	{"bench", "cmd", "examples", "fpga"},
}

// layerOf returns the row of a top-level folder, or -1.
func layerOf(folder string) int {
	return slices.IndexFunc(layers, func(row []string) bool { return slices.Contains(row, folder) })
}

// It reads the source, and so covers tests, the files of every platform, and the nested modules.
func TestImportsPointOneWay(t *testing.T) {
	root := os.DirFS("../..")
	crossings := 0
	for _, name := range goFiles(t, root) {
		from, _, _ := strings.Cut(name, "/")
		if layerOf(from) < 0 {
			t.Errorf("%s is in no layer", name)
			continue
		}
		for _, imported := range ownImports(t, root, name) {
			to, _, _ := strings.Cut(imported, "/")
			if to == from {
				continue
			}
			crossings++
			if layerOf(to) >= layerOf(from) {
				t.Errorf("%s imports %s, and %s is not below %s", name, imported, to, from)
			}
		}
	}
	if crossings == 0 {
		t.Errorf("no folder imports another; is the module still %s?", module)
	}
}

func goFiles(t *testing.T, root fs.FS) (names []string) {
	t.Helper()
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		hidden := name != "." && strings.HasPrefix(entry.Name(), ".")
		if entry.IsDir() && (hidden || entry.Name() == "testdata" || entry.Name() == "vendor") {
			return fs.SkipDir
		}
		if path.Ext(name) == ".go" {
			names = append(names, name)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return names
}

// ownImports returns the packages of this repository that a file imports, by their paths from its root.
func ownImports(t *testing.T, root fs.FS, name string) (paths []string) {
	t.Helper()
	source, err := fs.ReadFile(root, name)
	if err != nil {
		t.Fatal(err)
	}
	file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
	if err != nil {
		t.Fatal(err)
	}
	for _, spec := range file.Imports {
		imported, own := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
		if own {
			paths = append(paths, imported)
		}
	}
	return paths
}
