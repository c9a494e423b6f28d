package mesh

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/evariste/evariste/internal/race"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/internal/simtest"
)

func expectError(t *testing.T, err error, says string, is ...error) {
	t.Helper()
	for _, target := range is {
		if !errors.Is(err, target) || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %v with %q", err, target, says)
		}
	}
}

func TestABadPeerIsDroppedAndHoldsNobodyUp(t *testing.T) {
	big := string(make([]byte, protocol.MaxFrame))
	for name, c := range map[string]struct {
		act  func(conn net.Conn)
		why  error
		says string
	}{
		"hangs up": {func(conn net.Conn) { _ = conn.Close() }, ErrDisconnected, "EOF"},
		"leaves":   {func(conn net.Conn) { say(conn, kindLeaving, "") }, ErrDisconnected, "it left"},
		"never reads": {func(conn net.Conn) {
			for say(conn, kindFrame, "x") {
				continue
			}
		}, ErrLate, "stopped reading"},
		"announces a huge frame": {func(conn net.Conn) { _, _ = conn.Write([]byte{1, 0xff, 0xff, 0xff}) }, ErrMalformed, "16777215 bytes"},
		"sends a strange record": {func(conn net.Conn) { say(conn, 9, "") }, ErrMalformed, "kind 9"},
		"is ready for ever": {func(conn net.Conn) {
			for say(conn, kindReady, "") {
				continue
			}
		}, ErrMalformed, "twice"},
		"floods": {func(conn net.Conn) {
			drain(conn)
			for record := appendRecord(nil, kindFrame, []byte(big)); ; {
				if _, err := conn.Write(record); err != nil {
					return
				}
			}
		}, nil, ""},
	} {
		t.Run(name, func(t *testing.T) {
			allocated := simtest.Allocated(func() {
				synctest.Test(t, func(t *testing.T) {
					r, begun := newRig(t, Config{Nodes: 4}, nil), time.Now()
					r.raw(3, func(_ int, conn net.Conn) { c.act(conn) })
					for i := range 3 {
						r.node(i, func(m *Mesh) {
							if r.talk(m, 20, 0, 1, 2); time.Since(begun) != 0 {
								t.Errorf("node %d was held up for %v", i, time.Since(begun))
							}
							if time.Sleep(hop); c.why != nil {
								expectError(t, m.Lost()[3], c.says, c.why)
							}
						})
					}
					r.wait()
				})
			})
			// Each of three nodes holds two frames, and the flooder makes its own twice over.
			if most := uint64(13 * protocol.MaxFrame); allocated > most && !race.Enabled {
				t.Errorf("%d bytes were allocated", allocated)
			}
		})
	}
}

func TestAPeerThatStallsItsGreetingIsAbsent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, begun := newRig(t, Config{Nodes: 4}, nil), time.Now()
		close(r.started[3])
		for i := range 3 {
			r.node(i, func(m *Mesh) {
				if r.talk(m, 5, 0, 1, 2); time.Since(begun) != joinTimeout {
					t.Errorf("took %v", time.Since(begun))
				}
				expectError(t, m.Lost()[3], "did not greet", ErrAbsent)
			})
		}
		r.wait()
	})
}

func TestTooManyLost(t *testing.T) {
	for name, c := range map[string]struct {
		act   func(*Mesh)
		why   error
		after time.Duration
	}{
		"gone": {func(*Mesh) {}, ErrDisconnected, 0},
		"hung": {func(*Mesh) { time.Sleep(time.Hour) }, ErrLate, stallHops * hop},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r, begun := newRig(t, Config{Nodes: 4}, nil), time.Now()
				for i := range 4 {
					r.node(i, func(m *Mesh) {
						if r.talk(m, 1, 0, 1, 2, 3); i >= 2 {
							c.act(m)
							return
						}
						for range 2 { // the failure is final
							expectError(t, talk(t.Context(), m, 1), "\nnode ", protocol.ErrTooManyFaults, c.why)
						}
						if time.Since(begun) != c.after {
							t.Errorf("it took %v", time.Since(begun))
						}
					})
				}
				r.wait()
			})
		})
	}
}

func TestTooManyAbsent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{Nodes: 4}, nil)
		for i := range 2 {
			r.running.Go(func() {
				_, err := r.join(i, nil)
				expectError(t, err, "node 3: mesh: did not join", protocol.ErrTooManyFaults, ErrAbsent)
				if errors.Is(err, context.Canceled) {
					t.Error("it looks as if the caller had cancelled")
				}
			})
		}
		r.wait()
	})
}

func TestLossesAreWeighed(t *testing.T) {
	for _, c := range []struct {
		present []int
		ok      bool
	}{{[]int{0}, true}, {[]int{1, 2, 3}, false}} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, Config{Nodes: 4, Weights: []uint64{7, 1, 1, 1}}, nil)
			for _, i := range c.present {
				r.running.Go(func() {
					m, err := r.join(i, nil)
					if (err == nil) != c.ok {
						t.Errorf("with nodes %v: %v", c.present, err)
					} else if c.ok {
						r.talk(m, 3)
						m.Finish(t.Context(), 0)
					}
				})
			}
			r.wait()
		})
	}
}

func TestAFinishedPeerIsNotLost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, begun := newRig(t, Config{Nodes: 4}, nil), time.Now()
		for i := range 4 {
			r.node(i, func(m *Mesh) {
				for round := range 2 * i {
					if err := talk(t.Context(), m, round, []int{1, 2, 3}[round/2:]...); err != nil {
						t.Error(err)
					}
				}
				if m.Finish(t.Context(), 0); len(m.Lost()) > 0 || time.Since(begun) != 0 {
					t.Errorf("node %d lost %v, and took %v", i, m.Lost(), time.Since(begun))
				}
			})
		}
		r.wait()
	})
}

// Node 2 has finished, and node 3 hangs. Either of the others could be the one that is behind.
func TestWithoutAQuorumNobodyIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{Nodes: 4}, nil)
		r.node(2, func(m *Mesh) { m.Finish(t.Context(), 1) })
		r.node(3, func(m *Mesh) {
			r.talk(m, 1)
			time.Sleep(time.Hour)
		})
		for i := range 2 {
			r.node(i, func(m *Mesh) {
				r.talk(m, 1, 0, 1)
				expectError(t, talk(t.Context(), m, 1), "node 3", protocol.ErrTooManyFaults)
			})
		}
		r.wait()
	})
}

// Node 3 stalls node 0 alone, in the last round.
func TestPeersThatFinishPullALaggardAlong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, begun := newRig(t, Config{Nodes: 4}, nil), time.Now()
		r.raw(3, func(peer int, conn net.Conn) {
			if drain(conn); say(conn, kindReady, "") && peer > 0 {
				say(conn, kindFrame, "")
			}
		})
		for i := range 3 {
			r.node(i, func(m *Mesh) {
				if r.talk(m, 1, 0, 1, 2); i == 0 && time.Since(begun) != hop {
					t.Errorf("it took %v", time.Since(begun))
				}
				m.Finish(t.Context(), 0)
			})
		}
		r.wait()
	})
}

func TestPeersThatJoinAndLeaveAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{Nodes: 4}, func(from, to int) time.Duration { return hop / 10 * time.Duration(from/3*(1-min(to, 1))) })
		for i := range 4 {
			r.node(i, func(*Mesh) {})
		}
		r.wait()
	})
}

func TestALongMismatchShowsWhereItDiffers(t *testing.T) {
	long := strings.Repeat("1 ", 100)
	err := hello{Terms: map[string]string{"weights": long + "2" + long}}.answers(hello{Terms: map[string]string{"weights": long + "3" + long}})
	expectError(t, err, "1 2", ErrMismatch)
	expectError(t, err, "1 3", ErrMismatch)
}

// Node 0's frames are slow, so the others have long closed when it is still sending.
func TestCloseDeliversTheLastFrames(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{Nodes: 4}, nil)
		for i := 1; i < 4; i++ {
			r.ends[0][i] = slowReader{r.ends[0][i]}
		}
		for i := range 4 {
			r.node(i, func(m *Mesh) { r.talk(m, 2, 0, 1, 2, 3) })
		}
		r.wait()
	})
}

type slowReader struct{ net.Conn }

func (s slowReader) Read(b []byte) (int, error) {
	time.Sleep(hop / 10)
	return s.Conn.Read(b)
}

func TestAMismatchIsNamed(t *testing.T) {
	for says, change := range map[string]func(*Config){
		`"cluster" is "blue" there and "" here`:           func(c *Config) { c.Cluster = "blue" },
		`"hop" is "2s" there and "1s" here`:               func(c *Config) { c.Hop = 2 * hop },
		`"faults" is "1" there and "2" here`:              func(c *Config) { c.Faults = 1 },
		`"weights" is "[1 1 1 1 1 1 1]" there`:            func(c *Config) { c.Weights = []uint64{1, 1, 1, 1, 1, 1, 1} },
		`"parameter source" is "2" there and "" here`:     func(c *Config) { c.Parameters = map[string]string{"source": "2"} },
		`"join timeout" is "1h0m0s" there and "1m0s" her`: func(c *Config) { c.JoinTimeout = time.Hour },
	} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t, Config{Nodes: 7}, func(int, int) time.Duration { return time.Millisecond })
			r.running.Go(func() {
				_, err := r.join(6, change)
				expectError(t, err, strings.SplitAfter(says, " is ")[0], protocol.ErrTooManyFaults, ErrMismatch)
			})
			for i := range 6 {
				r.node(i, func(m *Mesh) {
					r.talk(m, 2, 0, 1, 2, 3, 4, 5)
					expectError(t, m.Lost()[6], says, ErrMismatch)
				})
			}
			r.wait()
		})
	}
}

// replay joins node 0 of two to a peer that sends the given bytes, and runs rounds until one fails.
func replay(t *testing.T, stream []byte) (frames []string, err error) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{Nodes: 2}, nil)
		defer r.wait()
		close(r.started[1])
		drain(r.ends[1][0])
		go func() { _, _ = r.ends[1][0].Write(stream) }()
		var m *Mesh
		if m, err = r.join(0, nil); err != nil {
			return
		}
		defer m.Close()
		for range 100 {
			var in [][]byte
			if in, err = m.Exchange(t.Context(), make([][]byte, 2)); err != nil {
				return
			}
			frames = append(frames, string(in[1]))
			synctest.Wait() // the peer does not wait for this node's frames, so let it read them
		}
	})
	return frames, err
}

const greeting = "evariste\x01\x00\x88\x00" + `{"from":1,"to":0,"terms":{"cluster":"","faults":"0","hop":"1s","join timeout":"1m0s",` +
	`"nodes":"2","protocol version":"2","weights":"[]"}}`

func TestTheStreamOfVersion1(t *testing.T) {
	frames, err := replay(t, []byte(greeting+"\x02\x00\x00\x00"+"\x01\x02\x00\x00hi"+"\x01\x00\x00\x00"+"\x01\x01\x00\x00!"+"\x04\x00\x00\x00"))
	if expectError(t, err, "it left", ErrDisconnected); fmt.Sprintf("%q", frames) != `["hi" "" "!"]` {
		t.Errorf("got %q", frames)
	}
	for _, c := range []struct {
		old, new string
		is       error
		says     string
	}{
		{"evariste\x01", "evariste\x02", ErrMismatch, "the mesh's version is 2 there and 1 here"},
		{`version":"2"`, `version":"1"`, ErrMismatch, `"protocol version" is "1" there and "2" here`},
		{`"cluster":""`, `"run":"next"`, ErrMismatch, `"run" is "next" there and "" here`},
		{`"from":1`, `"from":0`, ErrIdentity, "claims to be node 0"},
		{`"to":0`, `"to":5`, ErrIdentity, "calling node 5"},
		{"evariste", "GET / HT", ErrMalformed, "GET /"},
		{`{"from`, `["from`, ErrMalformed, "greeting"},
	} {
		_, err := replay(t, []byte(strings.Replace(greeting, c.old, c.new, 1)))
		expectError(t, err, c.says, c.is)
	}
}

// The frames that come out are those that a plain reading of the stream gives.
func FuzzFraming(f *testing.F) {
	f.Add(true, []byte("\x02\x00\x00\x00\x01\x02\x00\x00hi\x03\x00\x00\x00"))
	f.Add(true, []byte("\x01\x00\x00\x40cut short"))
	f.Add(false, []byte(greeting+"\x01\x01\x00\x00x"))
	f.Fuzz(func(t *testing.T, greet bool, stream []byte) {
		rest := stream
		if greet {
			stream = append([]byte(greeting), stream...)
		}
		var frames []string
		var err error
		if allocated := simtest.Allocated(func() { frames, err = replay(t, stream) }); allocated > uint64(3*protocol.MaxFrame+4*len(stream)) {
			t.Errorf("%d bytes were allocated", allocated)
		}
		if err != nil && !errors.Is(err, protocol.ErrTooManyFaults) {
			t.Errorf("got %v", err)
		}
		if !greet {
			return
		}
		rest = bytes.TrimPrefix(rest, []byte{byte(kindReady), 0, 0, 0})
		for _, frame := range frames {
			next, ok := bytes.CutPrefix(rest, appendRecord(nil, kindFrame, []byte(frame)))
			if !ok && (frame != "" || !bytes.HasPrefix(rest, []byte{byte(kindFinished), 0, 0, 0})) {
				t.Fatalf("got %q from %q", frame, rest)
			}
			rest = next
		}
	})
}

func TestCancellingAndClosing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Config{Nodes: 4}, nil)
		r.node(0, func(m *Mesh) {
			ctx, cancel := context.WithTimeout(t.Context(), hop)
			defer cancel()
			expectError(t, talk(ctx, m, 0), "", context.DeadlineExceeded)
			expectError(t, talk(t.Context(), m, 1), "", context.DeadlineExceeded)
		})
		r.node(1, func(m *Mesh) {
			time.AfterFunc(hop/2, func() { _ = m.Close() })
			expectError(t, talk(t.Context(), m, 0), "", net.ErrClosed)
		})
		for i := 2; i < 4; i++ {
			r.node(i, func(m *Mesh) {
				_, err := m.Exchange(t.Context(), nil)
				expectError(t, err, "0 frames", protocol.ErrConfig)
				time.Sleep(time.Hour)
			})
		}
		r.wait()

		ctx, cancel := context.WithTimeout(t.Context(), hop)
		defer cancel()
		_, err := Join(ctx, Config{Nodes: 4}, func(ctx context.Context, _ int) (net.Conn, error) {
			<-ctx.Done()
			return nil, io.EOF
		})
		expectError(t, err, "", context.DeadlineExceeded)
	})
}

func TestBadConfig(t *testing.T) {
	absent := func(context.Context, int) (net.Conn, error) { return nil, nil }
	for says, cfg := range map[string]Config{
		"0 nodes":                 {},
		"node 4 of 4":             {Nodes: 4, Self: 4},
		"tolerate at most 1":      {Nodes: 4, Faults: 2},
		"a hop of -1s":            {Nodes: 4, Hop: -hop},
		"join timeout of 2562047": {Nodes: 4, JoinTimeout: math.MaxInt64},
		"1 weights for 4":         {Nodes: 4, Weights: []uint64{1}},
		"all weights are 0":       {Nodes: 1, Weights: []uint64{0}},
		"64 bits":                 {Nodes: 2, Weights: []uint64{math.MaxUint64, 1}},
		"both":                    {Nodes: 4, Faults: 1, Weights: []uint64{1, 1, 1, 1}},
		"not UTF-8":               {Nodes: 4, Parameters: map[string]string{"digest": "\xff"}},
		"parameters take":         {Nodes: 4, Cluster: strings.Repeat("x", 1<<16)},
	} {
		_, err := Join(t.Context(), cfg, absent)
		expectError(t, err, says, protocol.ErrConfig)
	}
	_, err := Join(t.Context(), Config{Nodes: 4}, nil)
	expectError(t, err, "nil", protocol.ErrConfig)
	_, err = Join(t.Context(), Config{Nodes: 4}, absent)
	expectError(t, err, "no connection", ErrAbsent)
}
