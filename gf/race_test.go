//go:build race

package gf

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// The race is run in a child process, since a detected one fails its test.
func TestRaceDetectorSeesTheKernels(t *testing.T) {
	const variable = "GF_TEST_RACE_ON"
	if operand := os.Getenv(variable); operand != "" {
		f, err := New(8, 0x11d)
		if err != nil {
			t.Fatal(err)
		}
		h, err := NewHash(seededKey())
		if err != nil {
			t.Fatal(err)
		}
		operands := map[string][]byte{"dst": make([]byte, 256), "src": make([]byte, 256), "hashed": make([]byte, 256),
			"short dst": make([]byte, 201), "short src": make([]byte, 201)}
		m := newTrial(t, f, seeded(), 1, 1, 0)
		done := make(chan struct{})
		go func() {
			operands[operand][200] = 1
			close(done)
		}()
		f.MulSlice(operands["dst"], operands["src"], 7)
		h.Sum(operands["hashed"])
		err = m.Mul([][]byte{operands["short dst"]}, [][]byte{operands["short src"]})
		if <-done; err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, operand := range []string{"dst", "src", "hashed", "short dst", "short src"} {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), variable+"="+operand)
		if out, _ := child.CombinedOutput(); !strings.Contains(string(out), "DATA RACE") {
			t.Errorf("a race on %s went unseen:\n%s", operand, out)
		}
	}
}
