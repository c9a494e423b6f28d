//go:build linux || darwin

package concbuf_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
	"golang.org/x/sys/unix"

	"github.com/evariste/evariste/concbuf"
	"github.com/evariste/evariste/internal/testenv"
)

var shared = pattern{5}

// now is a clock that all processes share.
func now() int64 {
	var t unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_MONOTONIC, &t); err != nil {
		panic(err)
	}
	return t.Nano()
}

// roles is what a child process can do with a buffer.
var roles = map[string]func(path string) error{"write": writeUntilKilled, "read": readUntilKilled}

func TestMain(m *testing.M) {
	role := testenv.Role()
	if role == nil {
		os.Exit(m.Run())
	}
	if err := roles[role[0]](role[1]); err != nil {
		panic(err)
	}
}

// writeUntilKilled reports the time between batches of commits, so that most of its
// own is spent inside them.
func writeUntilKilled(path string) error {
	w, err := concbuf.OpenWriter(path)
	for start := time.Now(); err == nil && time.Since(start) < time.Minute; {
		fmt.Println(w.Version(), now())
		for i := 0; i < 20 && err == nil; i++ {
			err = shared.advance(w)
		}
	}
	return err
}

func readUntilKilled(path string) error {
	r, err := concbuf.OpenReader(path)
	if err != nil {
		return err
	}
	p := pattern{uint64(r.Config().Size / block / blocksPerWrite)}
	dst, last := make([]byte, p.size()), ^uint64(0)
	for start := time.Now(); err == nil && time.Since(start) < time.Minute; {
		var version uint64
		if version, err = p.read(r, dst, 0); err == nil && version != last {
			fmt.Println(version)
			last = version
		}
	}
	return err
}

// stop returns once the child has stopped.
func stop(t *testing.T, child *exec.Cmd) {
	must(t, child.Process.Signal(syscall.SIGSTOP))
	var status syscall.WaitStatus
	if _, err := syscall.Wait4(child.Process.Pid, &status, syscall.WUNTRACED, nil); err != nil || !status.Stopped() {
		t.Fatalf("status %v (error %v)", status, err)
	}
}

// A commit is the input of a write; a read has none, and its version as output.
type commit uint64

var register = porcupine.Model{
	Init: func() any { return uint64(0) },
	Step: func(state, input, output any) (bool, any) {
		if version, ok := input.(commit); ok {
			return uint64(version) == state.(uint64)+1, uint64(version)
		}
		return output == state, state
	},
}

var soak = flag.Duration("soak", 0, "how long to go on killing writers, for each scheme")

// Writers are stopped, resumed and killed at random, and each takes over from the last.
func TestKilledWritersLeaveALinearizableHistory(t *testing.T) {
	eachScheme(t, func(t *testing.T, scheme concbuf.Scheme) {
		b := create(t, concbuf.Config{Size: shared.size(), Scheme: scheme})
		must(t, b.w.Close())
		random, dst, caught := rand.New(rand.NewPCG(4, 4)), make([]byte, shared.size()), 0
		life, snapshots := 0, 0
		for start := time.Now(); life < 8 || caught < 3 || time.Since(start) < *soak; life++ {
			if life == 300 && caught < 3 {
				t.Fatal("no writer was caught in a transaction")
			}
			if life%2 == 1 { // this one may not get as far as recovering
				early, _ := testenv.Child(t, "write", b.path)
				time.Sleep(time.Duration(random.IntN(6000)) * time.Microsecond)
				must(t, early.Process.Kill())
				_ = early.Wait()
			}
			first, err := shared.read(b.r, dst, 0)
			must(t, err)
			child, lines := testenv.Child(t, "write", b.path)

			var marks [][2]int64 // a version, and a time when it was the latest
			started := make(chan struct{})
			var all sync.WaitGroup
			all.Go(func() {
				defer close(started)
				for lines.Scan() {
					var mark [2]int64
					if _, err := fmt.Sscan(lines.Text(), &mark[0], &mark[1]); err == nil {
						if marks = append(marks, mark); len(marks) == 1 {
							started <- struct{}{}
						}
					}
				}
			})
			<-started
			var done atomic.Bool
			reads := make([][]porcupine.Operation, 2)
			for client := range reads {
				all.Go(func() {
					off, dst := client*shared.size()/2, make([]byte, shared.size()/2)
					for !done.Load() && len(reads[client]) < 500 {
						call := now()
						version, err := shared.read(b.r, dst, off)
						if err != nil {
							t.Error(err)
						}
						reads[client] = append(reads[client], porcupine.Operation{ClientId: 1 + client, Call: call, Output: version, Return: now()})
					}
				})
			}

			var last uint64
			for range 3 {
				must(t, child.Process.Signal(syscall.SIGCONT))
				time.Sleep(time.Duration(random.IntN(500)) * time.Microsecond)
				stop(t, child)
				_, err = concbuf.OpenWriter(b.path)
				wantError(t, err, concbuf.ErrLocked, "")
				last, err = shared.read(b.r, dst, 0)
				must(t, err)
			}
			if editing, _ := b.r.Editing(); editing {
				caught++
			}
			must(t, child.Process.Kill())
			done.Store(true)
			all.Wait()
			_ = child.Wait()

			if len(marks) == 0 || uint64(marks[0][0]) != first || uint64(marks[len(marks)-1][0]) > last {
				t.Fatalf("a commit was lost: the writer reported %v, between versions %d and %d", marks, first, last)
			}
			checkHistory(t, append(marks, [2]int64{int64(last), now()}), append(reads[0], reads[1]...))
			snapshots += len(reads[0]) + len(reads[1])
		}
		var err error
		b.w, err = concbuf.OpenWriter(b.path)
		must(t, err)
		b.scrubs(0)
		t.Logf("%d writers killed, at least %d of them in a transaction; %d commits; %d snapshots", life+life/2, caught, b.w.Version(), snapshots)
	})
}

// checkHistory adds to the reads the commits between the marks.
func checkHistory(t *testing.T, marks [][2]int64, history []porcupine.Operation) {
	for i := 1; i < len(marks); i++ {
		for v := marks[i-1][0] + 1; v <= marks[i][0]; v++ {
			history = append(history, porcupine.Operation{Input: commit(v), Call: marks[i-1][1], Return: marks[i][1]})
		}
	}
	model := register
	model.Init = func() any { return uint64(marks[0][0]) }
	if result := porcupine.CheckOperationsTimeout(model, history, time.Minute); result != porcupine.Ok {
		t.Fatalf("a history of %d operations is %v", len(history), result)
	}
}

func TestTheModelRefusesAStaleRead(t *testing.T) {
	if porcupine.CheckOperations(register, []porcupine.Operation{
		{Input: commit(1), Call: 0, Return: 9},
		{Output: uint64(1), Call: 1, Return: 2},
		{Output: uint64(0), Call: 3, Return: 4},
	}) {
		t.Error("it passed")
	}
}

// The reader is stopped in the middle of a snapshot, for longer than it would keep
// trying, and the journal wraps many times meanwhile.
func TestAStoppedReaderReturnsAWholeValue(t *testing.T) {
	eachScheme(t, func(t *testing.T, scheme concbuf.Scheme) {
		t.Parallel()
		p := pattern{2000}
		b := create(t, concbuf.Config{Size: p.size(), Scheme: scheme})
		child, lines := testenv.Child(t, "read", b.path)
		for round := range 20 {
			for want := fmt.Sprint(b.w.Version()); lines.Text() != want; {
				if !lines.Scan() {
					t.Fatal("the reader failed")
				}
			}
			stop(t, child)
			for range 1000 {
				must(t, p.advance(b.w))
			}
			if round == 0 && !testing.Short() {
				time.Sleep(2500 * time.Millisecond)
			}
			must(t, child.Process.Signal(syscall.SIGCONT))
		}
	})
}
