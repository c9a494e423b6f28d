//go:build unix

package main

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/evariste/evariste/cmd/evariste/internal/cluster"
)

var proxiedRuns = flag.Int("proxied", 4, "the number of seeded runs of real processes behind proxies that reset and stall")

// A mishap strikes the connection on which one node has called another, when they come to a round.
type mishap struct {
	caller, callee, round int
	stall                 time.Duration // 0 resets the connection
}

// proxy passes one call on to a node's address, and returns its own.
func (m mishap) proxy(t *testing.T, target string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			if far, err := net.Dial("tcp", target); err == nil {
				m.relay(near.(*net.TCPConn), far.(*net.TCPConn))
			}
			_ = near.Close() // if the node is not up yet, the caller tries again
		}
	}()
	return listener.Addr().String()
}

// relay resets only once both ends have come to the round, and so have read all before it.
func (m mishap) relay(near, far *net.TCPConn) {
	defer far.Close()
	var struck atomic.Int32
	var directions sync.WaitGroup
	for _, ends := range [][2]*net.TCPConn{{near, far}, {far, near}} {
		directions.Go(func() {
			from, to := ends[0], ends[1]
			held := copyRounds(to, from, m.round-1)
			if held != nil && m.stall == 0 {
				struck.Add(1)
				return
			}
			if held != nil {
				time.Sleep(m.stall)
				_, _ = io.Copy(to, io.MultiReader(bytes.NewReader(held), from)) // either end may have hung up
			}
			_ = to.CloseWrite()
		})
	}
	directions.Wait()
	if struck.Load() > 0 {
		_, _ = near.SetLinger(0), far.SetLinger(0)
	}
}

// copyRounds copies TLS records up to the frames of so many rounds. It returns the next record,
// or nil if the stream ends first. A short frame takes one record, and the first follows the
// mesh's "ready", whose length no earlier record has.
func copyRounds(to io.Writer, from io.Reader, rounds int) (next []byte) {
	const header, ready = 5, 4 + 17
	for joined := false; ; {
		record := make([]byte, header)
		if _, err := io.ReadFull(from, record); err != nil {
			return nil
		}
		length := int(binary.BigEndian.Uint16(record[3:]))
		record = append(record, make([]byte, length)...)
		if _, err := io.ReadFull(from, record[header:]); err != nil {
			return nil
		}
		if joined {
			rounds--
		}
		if rounds < 0 {
			return record
		}
		joined = joined || length == ready
		if _, err := to.Write(record); err != nil {
			return nil
		}
	}
}

// A drill is four honest nodes with the same KiB, on connections that fail.
type drill struct {
	command string
	hop     time.Duration
	mishaps []mishap
}

// run returns the different results of the nodes that succeeded, and how many did not.
func (d drill) run(t *testing.T, flags ...string) (results []string, unknown int) {
	all, addresses := t.TempDir(), []string{freeAddress(t), freeAddress(t), freeAddress(t), freeAddress(t)}
	_, err := cluster.Init(t.Context(), all, cluster.Options{Addresses: addresses, Hop: d.hop, JoinTimeout: 30 * time.Second})
	if err != nil {
		t.Fatal(err)
	}
	var cmds []*exec.Cmd
	for id := range addresses {
		cmds = append(cmds, d.start(t, all, addresses, id, flags))
	}
	for id, cmd := range cmds {
		_ = cmd.Wait() // its status is checked below
		written, err := os.ReadFile(filepath.Join(cmd.Dir, "out"))
		switch status := cmd.ProcessState.ExitCode(); {
		case status == 0 && err == nil:
			results = append(results, string(written))
		case status == exitNoValue && err != nil:
			results = append(results, "no value")
		case status == exitFailure && err != nil && (len(flags) > 0 || strings.Contains(fmt.Sprint(cmd.Stderr), "the outcome is unknown")):
			unknown++
		default:
			t.Errorf("node %d: status %d, %d bytes written, and: %s", id, status, len(written), cmd.Stderr)
		}
	}
	slices.Sort(results)
	return slices.Compact(results), unknown
}

// start gives a node a cluster file of its own, in which a proxy stands for each peer with a mishap.
func (d drill) start(t *testing.T, all string, addresses []string, id int, flags []string) *exec.Cmd {
	dir, input := t.TempDir(), make([]byte, 1<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(input) // it cannot fail
	key := fmt.Sprintf("node-%d.key", id)
	for _, name := range []string{key, "cluster.toml", "in"} {
		content, err := os.ReadFile(filepath.Join(all, name))
		if name == "in" {
			content, err = input, nil
		}
		for _, m := range d.mishaps {
			if name == "cluster.toml" && m.caller == id {
				content = bytes.Replace(content, []byte(addresses[m.callee]), []byte(m.proxy(t, addresses[m.callee])), 1)
			}
		}
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), content, 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	args := slices.Concat(strings.Fields(d.command), flags, []string{"--cluster=.", "--id", strconv.Itoa(id), "--in=in", "--out=out", "--run=drill"})
	cmd := exec.CommandContext(t.Context(), "evariste", args...)
	cmd.Dir, cmd.Stderr = dir, new(bytes.Buffer)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return cmd
}

func TestTwoBrokenConnections(t *testing.T) {
	for _, c := range []struct {
		drill
		split int // the different results without confirming
	}{
		{drill{"broadcast --source=0", 5 * time.Second, []mishap{{1, 0, 1, 0}, {3, 2, 8, 0}}}, 4},
		{drill{"agree", 5 * time.Second, []mishap{{2, 0, 14, 0}, {3, 1, 11, 0}}}, 2},
	} {
		if results, _ := c.run(t, "--without-confirming"); len(results) != c.split {
			t.Errorf("%s: %d different results without confirming", c.command, len(results))
		}
		if results, unknown := c.run(t); len(results) > 1 || unknown == 0 {
			t.Errorf("%s: %d different results, and %d nodes do not know", c.command, len(results), unknown)
		}
	}
}

func TestProxiesThatResetAndStall(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs processes that keep a short hop")
	}
	const hop = 400 * time.Millisecond
	links := [][2]int{{1, 0}, {2, 0}, {2, 1}, {3, 0}, {3, 1}, {3, 2}}
	var stopped atomic.Int32
	for seeds := range slices.Chunk(rand.Perm(*proxiedRuns), 4) {
		var running sync.WaitGroup
		for _, seed := range seeds {
			random := rand.New(rand.NewPCG(uint64(seed), 0))
			d := drill{command: []string{"agree", "broadcast --source=0", "broadcast --source=2 --randomized"}[seed%3], hop: hop}
			for i, link := range random.Perm(len(links))[:2+random.IntN(2)] {
				stall := []time.Duration{0, 4 * hop, hop}[(seed+i)%3]
				d.mishaps = append(d.mishaps, mishap{links[link][0], links[link][1], 1 + random.IntN(19), stall})
			}
			running.Go(func() {
				t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
					results, unknown := d.run(t)
					if len(results) > 1 {
						t.Errorf("%+v: %d different results", d, len(results))
					}
					stopped.Add(int32(unknown))
				})
			})
		}
		running.Wait()
	}
	if stopped.Load() == 0 {
		t.Error("the proxies stopped no node")
	}
	t.Logf("%d runs, in which %d nodes did not know the outcome", *proxiedRuns, stopped.Load())
}
