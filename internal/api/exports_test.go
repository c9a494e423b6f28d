package api

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/evariste/evariste/"

func TestExports(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs the compiler")
	}
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Name}} {{.Export}}", module+"...")
	list.Stderr = os.Stderr
	output, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	compiled, public := map[string]string{}, []string{}
	for line := range strings.Lines(string(output)) {
		fields := strings.SplitN(strings.TrimRight(line, "\r\n"), " ", 3)
		path := fields[0]
		if compiled[path] = fields[2]; strings.HasPrefix(path, module) && fields[1] != "main" && !strings.Contains(path, "/internal/") {
			public = append(public, path)
		}
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	var lines []string
	for _, path := range public {
		p, err := packages.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := os.ReadDir("../../" + strings.TrimPrefix(path, module)); err != nil { // so that go test's cache sees a change there
			t.Fatal(err)
		}
		lines = append(lines, exports(p)...)
	}
	Check(t, "exports.txt", lines)
}

// exports returns a line for each thing that a program can rely on. One that changes in a way
// that could break such a program gives another line.
func exports(p *types.Package) (lines []string) {
	name := func(t types.Type) string {
		return types.TypeString(bare(t), func(other *types.Package) string {
			if other == p {
				return ""
			}
			return strings.TrimPrefix(other.Path(), module)
		})
	}
	signature := func(t types.Type) string {
		return parameters(t.(*types.Signature).TypeParams(), name) + strings.TrimPrefix(name(t), "func")
	}
	line := func(words ...string) {
		lines = append(lines, strings.TrimPrefix(p.Path(), module)+": "+strings.Join(words, " "))
	}
	for _, id := range slices.DeleteFunc(p.Scope().Names(), func(id string) bool { return !token.IsExported(id) }) {
		switch object := p.Scope().Lookup(id).(type) {
		case *types.Const:
			if p.Name() == "protocol" && id == "Version" { // it is meant to change
				line("const", id, name(object.Type()))
			} else {
				line("const", id, name(object.Type()), "=", object.Val().ExactString())
			}
		case *types.Var:
			line("var", id, name(object.Type()))
		case *types.Func:
			line("func", id+signature(object.Type()))
		case *types.TypeName:
			named, ok := object.Type().(*types.Named)
			if !ok {
				line("type", id, "=", name(types.Unalias(object.Type())))
				continue
			}
			head := id + parameters(named.TypeParams(), name)
			if fields, ok := named.Underlying().(*types.Struct); ok {
				if line("type", head, "struct"); types.Comparable(named) && !slices.ContainsFunc(slices.Collect(fields.Fields()), hidden) {
					line("type", id, "is comparable")
				}
				for f := range fields.Fields() {
					if f.Exported() {
						line(map[bool]string{false: "field", true: "embedded"}[f.Embedded()], id+"."+f.Name(), name(f.Type()))
					}
				}
			} else { // an interface is one line, since a new method breaks those who implement it
				line("type", head, name(named.Underlying()))
			}
			for m := range types.NewMethodSet(types.NewPointer(named)).Methods() {
				receiver := "*" + id
				if types.NewMethodSet(named).Lookup(p, m.Obj().Name()) != nil {
					receiver = id
				}
				if m.Obj().Exported() {
					line("method", "("+receiver+")", m.Obj().Name()+signature(m.Obj().Type()))
				}
			}
		}
	}
	return lines
}

func hidden(field *types.Var) bool { return !field.Exported() }

// bare leaves out the names of parameters, which no program can rely on.
func bare(t types.Type) types.Type {
	switch t := t.(type) {
	case *types.Signature:
		return types.NewSignatureType(nil, nil, nil, unnamed(t.Params()), unnamed(t.Results()), t.Variadic())
	case *types.Interface:
		if !t.IsMethodSet() || t.NumMethods() == 0 {
			return t
		}
		var methods []*types.Func
		for m := range t.Methods() {
			methods = append(methods, types.NewFunc(token.NoPos, m.Pkg(), m.Name(), bare(m.Type()).(*types.Signature)))
		}
		return types.NewInterfaceType(methods, nil)
	default:
		return t
	}
}

func unnamed(t *types.Tuple) *types.Tuple {
	var vars []*types.Var
	for v := range t.Variables() {
		vars = append(vars, types.NewParam(token.NoPos, nil, "", bare(v.Type())))
	}
	return types.NewTuple(vars...)
}

func parameters(list *types.TypeParamList, name func(types.Type) string) string {
	var all []string
	for p := range list.TypeParams() {
		all = append(all, fmt.Sprint(p, " ", name(p.Constraint())))
	}
	if all == nil {
		return ""
	}
	return "[" + strings.Join(all, ", ") + "]"
}

func TestBreakingChangesLoseALine(t *testing.T) {
	const base = `package p
		const C = 1
		type I interface{ A(f func(c int)) }
		type S struct{ X int }
		func (S) M(a int) {}
		func F[T ~int | ~uint](x ...T) {}`
	list := func(source string) []string {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "p.go", source, 0)
		if err != nil {
			t.Fatal(err)
		}
		p, err := new(types.Config).Check("p", files, []*ast.File{file}, nil)
		if err != nil {
			t.Fatal(err)
		}
		return exports(p)
	}
	for _, c := range []struct {
		old, new string
		breaks   bool
	}{
		{"C = 1", "C = 2", true}, {"const C", "var C", true}, {"{ A(", "{ B(); A(", true}, {"X int", "X int64", true}, {"X int", "X int; Y []int", true},
		{"(S) M", "(*S) M", true}, {"M(a int)", "M(a, b int)", true}, {"func F", "func f", true}, {" | ~uint", "", true}, {"...T", "[]T", true},
		{"X int", "X, Y int", false}, {"f func(c", "g func(d", false}, {"M(a int)", "M(b int)", false}, {"const C", "func G() {}; const C", false},
	} {
		if gone := without(list(base), list(strings.Replace(base, c.old, c.new, 1))); (len(gone) > 0) != c.breaks {
			t.Errorf("with %q for %q, these are gone: %q", c.new, c.old, gone)
		}
	}
}
