package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

// A runner runs benchmarks. After its first error it runs no more, and gives empty results.
type runner struct {
	ctx    context.Context
	tags   string
	runs   int
	trial  bool
	folder string // of the page
	raw    io.Writer
	err    error
}

// A job is one go test.
type job struct {
	pattern string
	time    string // as -benchtime takes it
	once    bool   // one run will do
	maxRuns int    // unless it is 0
	kernel  string
	tags    string // in place of the user's
	figure  string // the benchmark draws this file
}

func (r *runner) run(j job) *results {
	runs, tags := r.runs, r.tags
	if j.once {
		runs = 1
	}
	if j.maxRuns > 0 {
		runs = min(runs, j.maxRuns)
	}
	if j.tags != "" {
		tags = j.tags
	}
	if r.trial {
		j.time = "1x"
	}
	args := []string{"test", "-run", "^$", "-bench", j.pattern, "-benchtime", j.time, "-count", strconv.Itoa(runs),
		"-cpu", strconv.Itoa(cpus), "-tags", tags, "-timeout", "0"}
	if j.figure != "" {
		args = append(args, "-figure", filepath.Join(r.folder, j.figure))
	}
	output := r.goCommand(j.kernel, args...)
	if r.err == nil {
		_, r.err = r.raw.Write(output)
	}
	measured, err := parse(bytes.NewReader(output))
	if r.fail(err); len(measured.names) == 0 {
		r.fail(fmt.Errorf("no benchmark matches %s: run this in the folder bench", j.pattern))
	}
	return measured
}

func (r *runner) goCommand(kernel string, args ...string) []byte {
	if r.err != nil {
		return nil
	}
	cmd := exec.CommandContext(r.ctx, "go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "EVARISTE_KERNEL="+kernel), os.Stderr
	output, err := cmd.Output()
	if err != nil {
		r.fail(fmt.Errorf("go %s: %w\n%s", strings.Join(args, " "), err, output))
	}
	return output
}

// version returns that of a module which the benchmarks require.
func (r *runner) version(module string) string {
	return strings.Trim(string(r.goCommand("", "list", "-m", "-f", "{{.Version}}", module)), "v\r\n")
}

func (r *runner) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}
