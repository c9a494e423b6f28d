// Package testenv serves the tests of several trees. It tells how they were built, starts their
// helper processes, delays their connections, and checks zero values.
package testenv

import (
	"bufio"
	"debug/elf"
	"errors"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/evariste/evariste/internal/race"
)

// SkipUnderRace skips a test that counts allocations: under the race detector
// more values escape, and pools drop what they are given.
func SkipUnderRace(tb testing.TB) {
	tb.Helper()
	if race.Enabled {
		tb.Skip("allocations differ under the race detector")
	}
}

const roleVariable = "EVARISTE_TEST_ROLE"

// Role returns the arguments that [Child] gave this process, or nil.
func Role() []string {
	if role := os.Getenv(roleVariable); role != "" {
		return strings.Split(role, "\n")
	}
	return nil
}

// Child starts the test binary again, for its TestMain to act on [Role]. The child
// is killed when the test ends. An emulator cannot do this, and the test is skipped.
func Child(tb testing.TB, role ...string) (*exec.Cmd, *bufio.Scanner) {
	tb.Helper()
	return ChildWith(tb, nil, role...)
}

// ChildWith is [Child] with attributes. The test is skipped if they are not permitted.
func ChildWith(tb testing.TB, attributes *syscall.SysProcAttr, role ...string) (*exec.Cmd, *bufio.Scanner) {
	tb.Helper()
	cmd := exec.CommandContext(tb.Context(), os.Args[0])
	cmd.SysProcAttr = attributes
	cmd.Env, cmd.Stderr = append(os.Environ(), roleVariable+"="+strings.Join(role, "\n")), os.Stderr
	_, inErr := cmd.StdinPipe() // held open, so that the child can wait on it for good
	out, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, cmd.Start()); errors.Is(err, syscall.ENOEXEC) || err != nil && attributes != nil {
		tb.Skip(err)
	} else if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = cmd.Wait() })
	return cmd, bufio.NewScanner(out)
}

// SkipUnderEmulation skips a test that needs the address of a fault, which
// qemu-user does not pass on. It tells by whether the shell is for another CPU.
func SkipUnderEmulation(tb testing.TB) {
	tb.Helper()
	machine := func(path string) elf.Machine {
		f, err := elf.Open(path)
		if err != nil {
			return elf.EM_NONE
		}
		defer f.Close()
		return f.Machine
	}
	if shell := machine("/bin/sh"); shell != elf.EM_NONE && shell != machine(os.Args[0]) {
		tb.Skip("the emulator loses the address of a fault")
	}
}
