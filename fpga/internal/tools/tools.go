// Package tools runs the Verilog tools on a copy of the sources.
package tools

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// RTL lists the core's modules, relative to the sources.
var RTL = []string{"rtl/concbuf_writer.v", "rtl/concbuf_port.v", "rtl/concbuf_lines.v", "rtl/concbuf_inverse.v"}

var debianPackages = map[string]string{"vvp": "iverilog", "yosys-smtbmc": "yosys"}

// ErrMissing means that a tool is not installed.
var ErrMissing = errors.New("a tool is missing")

// Find returns an [ErrMissing] that says what to install, unless all the programs are there.
func Find(programs ...string) error {
	var packages []string
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			packages = append(packages, cmp.Or(debianPackages[program], program))
		}
	}
	if packages != nil {
		return fmt.Errorf("%w; on Debian: apt-get install %s", ErrMissing, strings.Join(slices.Compact(packages), " "))
	}
	return nil
}

// Sources are a copy of the Verilog, which the tools may litter and a test may change.
type Sources struct{ Dir string }

// Copy copies the sources to an empty directory. It finds them from the working directory,
// which must be within the repository.
func Copy(dir string) (Sources, error) {
	root, err := os.Getwd()
	for ; err == nil; root = filepath.Dir(root) {
		if _, err := os.Stat(filepath.Join(root, "fpga", RTL[0])); err == nil {
			break
		}
		if root == filepath.Dir(root) {
			err = errors.New("no fpga/rtl here or above: run this within a checkout")
		}
	}
	for _, part := range []string{"rtl", "sim", "formal", "synth"} {
		if err == nil {
			err = os.CopyFS(filepath.Join(dir, part), os.DirFS(filepath.Join(root, "fpga", part)))
		}
	}
	return Sources{dir}, err
}

// Replace changes the one place in a file that has the old text.
func (s Sources) Replace(file, old, with string) error {
	path := filepath.Join(s.Dir, file)
	text, err := os.ReadFile(path)
	if n := strings.Count(string(text), old); err == nil && n != 1 {
		err = fmt.Errorf("%s has %q %d times", file, old, n)
	}
	if err != nil {
		return err
	}
	return os.WriteFile(path, []byte(strings.Replace(string(text), old, with, 1)), 0o600)
}

// Run runs a tool among the sources, and returns all that it said.
func (s Sources) Run(ctx context.Context, program string, args ...string) (string, error) {
	if err := Find(program); err != nil {
		return "", err
	}
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = s.Dir
	said, err := cmd.CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s", program, err, said[max(len(said)-4000, 0):])
	}
	return string(said), err
}

// Yosys reads the RTL and the given files, sets parameters of the top module, given as NAME=value,
// and runs a script.
func (s Sources) Yosys(ctx context.Context, flags, top string, files, parameters []string, script string) (string, error) {
	start := fmt.Sprintf("read_verilog %s -Irtl -Iformal %s; chparam", flags, strings.Join(slices.Concat(RTL, files), " "))
	for _, p := range parameters {
		start += " -set " + strings.Replace(p, "=", " ", 1)
	}
	return s.Run(ctx, "yosys", "-q", "-p", fmt.Sprintf("%s %s; %s", start, top, script))
}
