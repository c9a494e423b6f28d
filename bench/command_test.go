package bench

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// The environment sets these, so that they reach the benchmark through the report too.
const (
	folderVariable  = "EVARISTE_BENCH_DIR"     // where the files go; /dev/shm by default
	sizeVariable    = "EVARISTE_BENCH_MIB"     // the file's size; 1024 by default
	earlierVariable = "EVARISTE_BENCH_EARLIER" // another evariste to run beside this tree's
)

const commandData, commandParity = 10, 4

// A task is what each tool is timed on.
type task string

const (
	encodeTask         task = "encode"
	decodeTask         task = "decode"
	decodeWithLossTask task = "decode-4-missing"
	verifyTask         task = "verify"
	repairTask         task = "repair"
)

// A tool does a task once in an empty folder, and checks the result.
// It returns the usage of the one process that counts, or false if it has no such task.
type tool func(b *testing.B, t task, folder string) (usage, bool)

// A commandRig is a random file, and the tools that work on it.
type commandRig struct {
	ctx    context.Context
	folder string
	input  string
	size   int64
	tools  []named[tool] // this tree's evariste comes first
}

// BenchmarkCommand times whole processes, in turns.
func BenchmarkCommand(b *testing.B) {
	folder, err := os.MkdirTemp(cmp.Or(os.Getenv(folderVariable), "/dev/shm"), "evariste-bench-")
	if err != nil {
		b.Skipf("%v; %s names another folder", err, folderVariable)
	}
	defer os.RemoveAll(folder)
	ctx, stop := signal.NotifyContext(b.Context(), os.Interrupt) // so that gigabytes are not left behind
	defer stop()

	version, err := exec.Command("par2", "-V").Output()
	hasPar2 := err == nil
	if hasPar2 {
		fmt.Println("par2:", strings.TrimSpace(string(version)))
	} else {
		fmt.Println("par2: skipped:", err)
	}

	program := filepath.Join(b.TempDir(), "evariste") // /dev/shm may not allow programs to run
	var rig *commandRig                               // it takes long to make, and -bench may choose no task
	for _, t := range []task{encodeTask, decodeTask, decodeWithLossTask, verifyTask, repairTask} {
		passed := b.Run(string(t), func(b *testing.B) {
			if rig == nil {
				rig = newCommandRig(ctx, b, program, absolute(b, folder), hasPar2)
			}
			rig.contest(b, t)
		})
		if !passed {
			return
		}
	}
}

func newCommandRig(ctx context.Context, b *testing.B, program, folder string, hasPar2 bool) *commandRig {
	mib, err := strconv.Atoi(cmp.Or(os.Getenv(sizeVariable), "1024"))
	if err != nil || mib < 1 {
		b.Fatalf("%s must be a positive number of MiB", sizeVariable)
	}
	r := &commandRig{ctx: ctx, folder: folder, input: filepath.Join(folder, "input"), size: int64(mib) << 20}
	writeFile(b, r.input, io.LimitReader(rand.NewChaCha8([32]byte{}), r.size))

	runProcess(ctx, b, "..", "go", "build", "-o", program, "./cmd/evariste")
	r.tools = []named[tool]{{"evariste", r.evariste(b, "evariste", program)}, {"cp", r.cp}}
	if earlier := os.Getenv(earlierVariable); earlier != "" {
		r.tools = append(r.tools, named[tool]{"earlier", r.evariste(b, "earlier", absolute(b, earlier))})
	}
	if hasPar2 {
		r.tools = append(r.tools, named[tool]{"par2", r.par2(b)})
	}
	return r
}

// contest reports our median time, how many times faster we were than each other tool, and each one's peak memory.
func (r *commandRig) contest(b *testing.B, t task) {
	var ours []float64
	ratios, peaks := map[string][]float64{}, map[string]int{}
	for b.Loop() {
		for i, tool := range r.tools {
			folder := r.newFolder(b, "turn")
			u, done := tool.impl(b, t, folder)
			succeed(b, os.RemoveAll(folder))
			switch {
			case !done:
				continue
			case i == 0:
				ours = append(ours, float64(u.elapsed))
			default:
				ratios[tool.name] = append(ratios[tool.name], float64(u.elapsed)/ours[len(ours)-1])
			}
			peaks[tool.name] = max(peaks[tool.name], u.peakKiB)
		}
	}
	b.ReportMetric(median(ours), "ns/op")
	b.ReportMetric(float64(r.size)/median(ours), "GB/s")
	b.ReportMetric(float64(r.size>>20), "file-MiB")
	for name, samples := range ratios {
		b.ReportMetric(median(samples), "x-"+name)
	}
	for name, kib := range peaks {
		if kib > 0 {
			b.ReportMetric(float64(kib)/1024, name+"-peak-MiB")
		}
	}
}

// cp copies the file, whatever the task.
func (r *commandRig) cp(b *testing.B, _ task, folder string) (usage, bool) {
	u := runProcess(r.ctx, b, folder, "cp", r.input, "out")
	wantSameContent(b, filepath.Join(folder, "out"), r.input)
	return u, true
}

// evariste returns the tool that runs program, on shards that program itself wrote.
func (r *commandRig) evariste(b *testing.B, name, program string) tool {
	encode := []string{program, "encode", r.input, "-k", strconv.Itoa(commandData), "-m", strconv.Itoa(commandParity), "--out", "."}
	decode := func(b *testing.B, folder string) usage {
		out := filepath.Join(r.folder, "decoded")
		u := runProcess(r.ctx, b, folder, program, "decode", ".", "--out", out)
		wantSameContent(b, out, r.input)
		succeed(b, os.Remove(out))
		return u
	}
	// checkShards decodes without some data shards that were not lost before, so that all the rest are needed.
	checkShards := func(b *testing.B, folder string) {
		for _, shard := range shardsIn(b, folder)[commandParity : 2*commandParity] {
			succeed(b, os.Remove(shard))
		}
		decode(b, folder)
	}
	kept := r.newFolder(b, name)
	runProcess(r.ctx, b, kept, encode...)
	shards := shardsIn(b, kept)

	return func(b *testing.B, t task, folder string) (u usage, done bool) {
		switch t {
		case encodeTask:
			u = runProcess(r.ctx, b, folder, encode...)
			checkShards(b, folder)
		case decodeTask:
			u = decode(b, kept)
		case decodeWithLossTask:
			linkInto(b, folder, shards[commandParity:])
			u = decode(b, folder)
		case verifyTask:
			u = runProcess(r.ctx, b, kept, program, "verify", ".")
		case repairTask:
			linkInto(b, folder, shards[commandParity:])
			u = runProcess(r.ctx, b, folder, program, "repair", ".")
			checkShards(b, folder)
		}
		return u, true
	}
}

// shardsIn returns the files of a whole set, in the order of their shards.
func shardsIn(b *testing.B, folder string) []string {
	shards := filesIn(b, folder)
	if len(shards) != commandData+commandParity {
		b.Fatalf("a set has these files: %v", shards)
	}
	return shards
}

func (r *commandRig) newFolder(b *testing.B, name string) string {
	folder := filepath.Join(r.folder, name)
	succeed(b, os.Mkdir(folder, 0o700))
	return folder
}

func succeed(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func absolute(b *testing.B, path string) string {
	path, err := filepath.Abs(path)
	succeed(b, err)
	return path
}

func filesIn(b *testing.B, folder string) (paths []string) {
	entries, err := os.ReadDir(folder)
	succeed(b, err)
	for _, entry := range entries {
		paths = append(paths, filepath.Join(folder, entry.Name()))
	}
	return paths
}

func linkInto(b *testing.B, folder string, paths []string) {
	for _, path := range paths {
		succeed(b, os.Link(path, filepath.Join(folder, filepath.Base(path))))
	}
}

func writeFile(b *testing.B, path string, content io.Reader) {
	f, err := os.Create(path)
	succeed(b, err)
	_, err = io.Copy(f, content)
	succeed(b, errors.Join(err, f.Close()))
}

func wantSameContent(b *testing.B, gotPath, wantPath string) {
	got, gotErr := os.Open(gotPath)
	want, wantErr := os.Open(wantPath)
	succeed(b, errors.Join(gotErr, wantErr))
	defer got.Close()
	defer want.Close()
	gotBytes, wantBytes := make([]byte, 256<<10), make([]byte, 256<<10)
	for {
		n, _ := io.ReadFull(got, gotBytes) // an error shows as a difference
		m, _ := io.ReadFull(want, wantBytes)
		if !bytes.Equal(gotBytes[:n], wantBytes[:m]) {
			b.Fatalf("%s differs from %s", gotPath, wantPath)
		}
		if n == 0 {
			return
		}
	}
}
