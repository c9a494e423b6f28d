package bus

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/evariste/evariste/fpga/internal/axi"
)

// run clocks a master on each port until all have ended, and calls each after every cycle.
func run(b *Bus, timing Timing, each func(), programs ...func(*axi.Agent)) (cycles int, err error) {
	agents, ports, running := []*axi.Agent{}, []*Port{}, len(programs)
	for _, program := range programs {
		a := axi.NewAgent(4, func(a *axi.Agent) {
			program(a)
			running--
		})
		defer a.Stop()
		agents, ports = append(agents, a), append(ports, b.Attach(4, timing))
	}
	for ; running > 0 && err == nil && cycles < 100_000; cycles++ {
		for i, a := range agents {
			a.Clock(ports[i].Drive(a.Out))
		}
		err = b.Clock()
		each()
	}
	return cycles, err
}

func TestWritesLandInAnyOrderUntilTheyAreAnswered(t *testing.T) {
	orders := map[string]bool{}
	for seed := range uint64(200) {
		memory, order := make([]byte, 64), ""
		_, err := run(New(memory, Config{Seed: seed}), Timing{Stall: int(seed % 50), Scatter: 20, Coupled: seed%2 == 0}, func() {
			for _, c := range memory {
				if c != 0 && !slices.Contains([]byte(order), c) {
					order += string(c)
				}
			}
		}, func(a *axi.Agent) {
			a.Write(3, []byte("ab"))
			a.Write(9, []byte("c"))
			a.Wait()
			a.Write(16, []byte("d"))
			a.Wait()
		})
		if orders[order] = true; err != nil || len(order) != 4 || order[3] != 'd' || string(memory[2:6]) != "\x00ab\x00" {
			t.Fatalf("seed %d: %q, leaving %q (error %v)", seed, order, memory, err)
		}
	}
	if len(orders) != 6 {
		t.Errorf("the orders were %v", orders)
	}
}

func TestMastersTakeTurnsOnASharedMemory(t *testing.T) {
	var ended []int
	cycles := func(shared bool, latency int) int {
		now, reader := 0, func(a *axi.Agent) { a.Read(make([]byte, 400), 0) }
		ended = nil
		timed := func(a *axi.Agent) {
			reader(a)
			ended = append(ended, now)
		}
		n, err := run(New(make([]byte, 400), Config{Shared: shared}), Timing{Latency: latency}, func() { now++ }, timed, timed, timed)
		if err != nil {
			t.Fatal(err)
		}
		return n
	}
	if own, slow, shared := cycles(false, 0), cycles(false, 7), cycles(true, 0); own != 101 || slow != 108 || shared != 301 || ended[0] != 298 {
		t.Errorf("three reads of 100 beats took %d, %d and %d cycles, ending at %v", own, slow, shared, ended)
	}
}

func TestAnAddressOutsideTheMemory(t *testing.T) {
	for _, addr := range []uint64{60, 128} {
		_, err := run(New(make([]byte, 64), Config{Base: 64}), Timing{}, func() {}, func(a *axi.Agent) { a.Read(make([]byte, 1), addr) })
		if !errors.Is(err, ErrAddress) {
			t.Errorf("%d: %v", addr, err)
		}
	}
}

// Section 6.2 of the dissertation has a memory of 4-bit cells with one write port. It holds 0xABC three
// times, a cell for each digit, and the writer makes that 0x12C, one copy after another.
func TestTheVotesOfSection62(t *testing.T) {
	memory := []byte{0xba, 0x0c, 0xba, 0x0c, 0xba, 0x0c, 0, 0}
	var states, bySymbol, byValue []string
	note := func(list *[]string, value string) {
		if len(*list) == 0 || (*list)[len(*list)-1] != value {
			*list = append(*list, value)
		}
	}
	look := func() {
		var c [3]string
		for i := range c {
			c[i] = fmt.Sprintf("%X%X%X", memory[2*i]&15, memory[2*i]>>4, memory[2*i+1])
		}
		symbols := ""
		for i := range 3 {
			symbols += vote(c[0][i:i+1], c[1][i:i+1], c[2][i:i+1])
		}
		note(&states, fmt.Sprint(c))
		note(&bySymbol, symbols)
		note(&byValue, vote(c[0], c[1], c[2]))
	}
	look()
	if _, err := run(New(memory, Config{CellBits: 4}), Timing{}, look, func(a *axi.Agent) {
		for i := range uint64(3) {
			a.Write(2*i, []byte{0x21})
		}
		a.Wait()
	}); err != nil {
		t.Fatal(err)
	}
	if want := []string{
		"[ABC ABC ABC]", "[1BC ABC ABC]", "[12C ABC ABC]", "[12C 1BC ABC]", "[12C 12C ABC]", "[12C 12C 1BC]", "[12C 12C 12C]",
	}; !slices.Equal(states, want) {
		t.Errorf("the memory went through %v", states)
	}
	if !slices.Equal(bySymbol, []string{"ABC", "1BC", "12C"}) || !slices.Equal(byValue, []string{"ABC", "12C"}) {
		t.Errorf("a vote on each symbol gave %v, and one on the whole value %v", bySymbol, byValue)
	}
}

// vote returns the majority, or the first if there is none.
func vote(a, b, c string) string {
	if b == c {
		return b
	}
	return a
}
