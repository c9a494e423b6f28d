//go:build unix

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/evariste/evariste/cmd/evariste/internal/cluster"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/sim"
)

func init() { commands["faulty-node"] = faultyNode }

// faultyNode takes an id, a command and a fault. It is killed or stopped in mid-run, or lies.
func faultyNode() {
	id, _ := strconv.Atoi(os.Args[1])
	n, err := cluster.Load(".", id)
	if err != nil {
		log.Fatal(err)
	}
	task := map[string]string{"command": "agree", "quorum": strconv.Itoa(len(n.Members) - n.Faults)}
	if os.Args[2] == "broadcast" {
		task = map[string]string{"command": "broadcast", "source": "0", "randomized": "false"}
	}
	ctx := context.Background()
	m, err := n.Join(ctx, task, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	defer m.Close()
	signal := func(s syscall.Signal) sim.Adversary {
		return sim.After(5, func(*sim.Round) { _ = syscall.Kill(os.Getpid(), s) })
	}
	network := sim.Faulty(m, map[string]sim.Adversary{
		"killed": signal(syscall.SIGKILL), "stopped": signal(syscall.SIGSTOP), "lying": sim.Confess,
	}[os.Args[3]], 1)
	if os.Args[2] == "broadcast" {
		_, err = broadcast.Run(ctx, network, broadcast.Config{}, 0, sharedValue)
	} else {
		_, err = consensus.Agree(ctx, network, consensus.Config{}, sharedValue)
	}
	log.Print(err)
}

var sharedValue = bytes.Repeat([]byte("a value for all "), 20_000)

// A scenario runs a process for each word of nodes, which is "ok", "absent", a fault, "other"
// for a node with another input, or a flag that only that node has.
type scenario struct {
	command, nodes string
	status         int
	says           string // in each "ok" node's result, or in its error
}

func TestRealProcesses(t *testing.T) {
	if !testing.Short() {
		t.Parallel() // other tests use the time that it spends waiting
	}
	var running sync.WaitGroup
	defer running.Wait()
	for _, s := range []scenario{
		{"agree", "ok other ok ok", 0, "isolated [] lost []"},
		{"agree", "ok lying ok ok", 0, "isolated [1]"},
		{"agree", "killed ok ok ok", 0, "isolated [] lost [0]"},
		{"agree", "ok ok stopped ok", 0, "isolated [] lost [2]"},
		{"agree", "ok ok ok --quorum=2", 0, "lost [3]"},
		{"agree", "ok ok ok --run=earlier", 0, "lost [3]"},
		{"agree", "ok --run=next --run=next --run=next", exitFailure, `"run" is "next" there and "" here`},
		{"agree", "ok ok --without-confirming --without-confirming", exitFailure, `"parameter confirming" is "off" there`},
		{"agree", "ok ok other other", exitNoValue, "isolated [] lost []"},
		{"agree", "ok ok killed killed", exitFailure, "lost too many peers"},
		{"agree", "ok lying ok ok killed ok ok", 0, "isolated [1 4]"},
		{"broadcast", "ok ok ok ok", 0, "isolated [] lost []"},
		{"broadcast", "ok absent ok ok", 0, "isolated [1] lost [1]"},
		{"broadcast", "killed ok ok ok", exitNoValue, "isolated [0] lost [0]"},
		{"broadcast", "ok ok --source=2 --source=2", exitFailure, `"parameter source" is "2" there and "0" here`},
		{"broadcast", "ok ok lying ok ok ok stopped", 0, "isolated [2 6]"},
		{"broadcast", "ok absent ok ok killed ok ok", 0, "isolated [1 4] lost [1 4]"},
	} {
		// Most of the time goes on timeouts, so they all run at once, unless processes are slow.
		run := func() { t.Run(s.command+" "+s.nodes, s.run) }
		switch {
		case !testing.Short():
			running.Go(run)
		case strings.Contains(s.nodes, "lying ok ok") && !strings.Contains(s.nodes, "stopped"):
			run()
		}
	}
}

var ports = struct {
	sync.Mutex
	next int
}{next: 12000 + 200*rand.IntN(80)}

// freeAddress returns a port below those that the system hands out by itself.
func freeAddress(t *testing.T) string {
	ports.Lock()
	defer ports.Unlock()
	for range 1000 {
		ports.next++
		if l, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", ports.next)); err == nil {
			_ = l.Close()
			return l.Addr().String()
		}
	}
	t.Fatal("no free port")
	return ""
}

func (s scenario) run(t *testing.T) {
	roles, all := strings.Fields(s.nodes), t.TempDir()
	args := []string{"cluster", "init", all, "--hop", "2s", "--join-timeout", "8s"}
	for range roles {
		args = append(args, "--addr", freeAddress(t))
	}
	if out, err := exec.Command("evariste", args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}

	cmds := make([]*exec.Cmd, len(roles))
	for id, role := range roles {
		if role != "absent" {
			cmds[id] = s.start(t, all, id, role)
		}
	}
	for id, role := range roles {
		if role == "ok" || role == "other" {
			_ = cmds[id].Wait() // its status is checked below
			s.check(t, id, cmds[id])
		}
	}
}

// start runs a node in a directory that has only the cluster file, its own key and its input.
func (s scenario) start(t *testing.T, all string, id int, role string) *exec.Cmd {
	dir, input := t.TempDir(), sharedValue
	if role == "other" {
		input = input[1:]
	}
	key := fmt.Sprintf("node-%d.key", id)
	if err := errors.Join(os.Link(cluster.FilePath(all), cluster.FilePath(dir)), os.Link(filepath.Join(all, key), filepath.Join(dir, key)),
		os.WriteFile(filepath.Join(dir, "in"), input, 0o600)); err != nil {
		t.Fatal(err)
	}
	args := []string{"evariste", s.command, "--cluster=.", "--id", strconv.Itoa(id), "--in=in", "--out=out", "--json"}
	if s.command == "broadcast" {
		args = append(args, "--source=0")
	}
	switch {
	case strings.HasPrefix(role, "--"):
		args = append(args, role)
	case role != "ok" && role != "other":
		args = []string{"faulty-node", strconv.Itoa(id), s.command, role}
	}
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, new(bytes.Buffer), new(bytes.Buffer)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() })
	return cmd
}

func (s scenario) check(t *testing.T, id int, cmd *exec.Cmd) {
	said := fmt.Sprint(cmd.Stderr)
	var d decision
	if json.Unmarshal([]byte(fmt.Sprint(cmd.Stdout)), &d) == nil {
		said += fmt.Sprintf("isolated %v lost %v", d.Isolated, d.Lost)
	}
	if status := cmd.ProcessState.ExitCode(); status != s.status || !strings.Contains(said, s.says) {
		t.Errorf("node %d: status %d, and: %s", id, status, said)
	}
	got, _ := os.ReadFile(filepath.Join(cmd.Dir, "out"))
	files, _ := os.ReadDir(cmd.Dir)
	if s.status == 0 && (!bytes.Equal(got, sharedValue) || len(files) != 4) || s.status != 0 && len(files) != 3 {
		t.Errorf("node %d wrote %d bytes, and left %v", id, len(got), files)
	}
}
