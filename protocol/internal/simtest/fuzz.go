package simtest

import (
	"testing"

	"github.com/evariste/evariste/protocol/sim"
)

// FuzzFrames has the fuzzer play the faulty nodes, one of four or two of seven. The run must pass its
// checks, and allocate at most so many bytes whatever lengths they announce. choice is the run's to use.
func FuzzFrames(f *testing.F, maxBytes uint64, run func(t *testing.T, net sim.Config, choice uint8) error) {
	for seed := range 64 {
		f.Add(uint8(5*seed), Value(200+seed))
	}
	f.Fuzz(func(t *testing.T, choice uint8, tape []byte) {
		faults := 1 + int(choice&1)
		net := sim.Config{Nodes: 3*faults + 1, Faults: faults, Faulty: []int{int(choice >> 1 & 3), 4}[:faults], Adversary: Tape(tape)}
		var err error
		if allocated := Allocated(func() { err = run(t, net, choice>>3) }); allocated > maxBytes {
			t.Errorf("%d bytes were allocated", allocated)
		}
		if err != nil {
			t.Error(err)
		}
	})
}
