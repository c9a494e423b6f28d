package broadcast_test

// Each test here is a case in which the papers, read literally, go wrong.
// docs/departures.md lists them under the same labels.

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/evariste/evariste/gf"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/nodes"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
)

type scripts map[int]simtest.Script

// At four nodes, value is ten generations of 12 bytes, in one window.
var value = simtest.Value(120)

// play has node 0 broadcast value so many times. The nodes with scripts are faulty.
func play(t *testing.T, n int, cfg broadcast.Config, liars scripts, calls int) []protocol.Result {
	t.Helper()
	cfg.Generation = 12
	net := sim.Config{Nodes: n, Faulty: slices.Collect(maps.Keys(liars))}
	report, err := simtest.Calls(t.Context(), net, calls, func(node *sim.Node) (func(context.Context, int) (protocol.Result, error), error) {
		session, err := broadcast.NewSession(simtest.Scripted(node, liars[node.Self()]), cfg)
		return func(ctx context.Context, _ int) (protocol.Result, error) { return session.Run(ctx, 0, value) }, err
	})
	results, checkErr := simtest.Agreed(report, (n-1)/3)
	if err := errors.Join(err, checkErr); err != nil {
		t.Fatal(err)
	}
	return results
}

// misleads spoils the first byte of each packet to the victims. If it confesses, its report says so.
func misleads(confess bool, victims ...int) simtest.Script {
	return func(step link.Step, to int, frame []byte) []byte {
		if step.Kind == link.Packets && slices.Contains(victims, to) {
			simtest.Spoil(frame, 0)
		}
		for _, claim := range step.Claims {
			if step.Kind == link.Report && confess && slices.Contains(victims, claim.To) {
				simtest.Spoil(frame, claim.Lo)
			}
		}
		return frame
	}
}

func TestB1APeerThatConfessesIsIsolated(t *testing.T) {
	results := play(t, 4, broadcast.Config{}, scripts{3: misleads(true, 1)}, 1)
	simtest.Expect(t, results[0], value, "1 diagnoses, isolated [3], disputes []")
}

func TestB1R4ASourceThatConfessesIsIsolated(t *testing.T) {
	eachForm(t, func(t *testing.T, cfg broadcast.Config) {
		results := play(t, 4, cfg, scripts{0: misleads(true, 1)}, 2)
		simtest.Expect(t, results[0], nil, "1 diagnoses, isolated [0], disputes []")
		if simtest.Expect(t, results[1], nil, "0 diagnoses, isolated [0], disputes []"); results[1].Rounds != 1 {
			t.Errorf("an isolated source was given %d rounds", results[1].Rounds)
		}
	})
}

func TestB2ADiagnosedGenerationIsTheSourcesClaim(t *testing.T) {
	eachForm(t, func(t *testing.T, cfg broadcast.Config) {
		for _, offset := range []int{0, 21, -1} {
			results := play(t, 4, cfg, scripts{0: func(step link.Step, to int, frame []byte) []byte {
				if step.Kind == link.Packets && to == 1 {
					simtest.Spoil(frame, offset)
				}
				return frame
			}}, 2)
			simtest.Expect(t, results[0], value, "1 diagnoses, isolated [], disputes [[0 1]]")
			simtest.Expect(t, results[1], value, "0 diagnoses, isolated [], disputes [[0 1]]")
		}
	})
}

func TestB3SilenceRaisesAnAlarm(t *testing.T) {
	results := play(t, 4, broadcast.Config{}, scripts{0: func(step link.Step, to int, frame []byte) []byte {
		if step.Kind == link.Packets && to == 3 {
			return nil
		}
		return misleads(false, 2)(step, to, frame)
	}}, 1)
	simtest.Expect(t, results[0], nil, "1 diagnoses, isolated [0], disputes []")
}

// Zeros in place of every packet would be a codeword.
func TestB3ACrashedSourceGivesNoValue(t *testing.T) {
	eachForm(t, func(t *testing.T, cfg broadcast.Config) {
		crashed := false
		results := play(t, 4, cfg, scripts{0: func(step link.Step, _ int, frame []byte) []byte {
			if crashed = crashed || step.Kind == link.Packets; crashed {
				return nil
			}
			return frame
		}}, 1)
		simtest.Expect(t, results[0], nil, "1 diagnoses, isolated [0], disputes []")
	})
}

// The source falls out with peers 5 and 6, which then need a second packet from peer 1.
func TestB4SecondPacketsAreCovered(t *testing.T) {
	for confess, want := range map[bool]string{
		false: "2 diagnoses, isolated [], disputes [[0 5] [0 6] [1 6]]",
		true:  "2 diagnoses, isolated [0 1], disputes []",
	} {
		sent := 0
		results := play(t, 7, broadcast.Config{}, scripts{0: misleads(false, 5, 6), 1: func(step link.Step, to int, frame []byte) []byte {
			if step.Graph.Lost(0) == 0 {
				return frame
			}
			if step.Kind == link.Packets && to == 6 && len(frame) > 0 {
				if sent++; sent%2 == 0 {
					simtest.Spoil(frame, 0)
				}
			} else if step.Kind == link.Report && confess {
				simtest.Spoil(frame, step.Claims[len(step.Claims)-1].Lo)
			}
			return frame
		}}, 1)
		simtest.Expect(t, results[0], map[bool][]byte{false: value}[confess], want)
	}
}

// Peer 3 accuses the source, and then lies about the packet that it works out.
func TestB4RecoveredPacketsAreCovered(t *testing.T) {
	results := play(t, 4, broadcast.Config{}, scripts{3: func(step link.Step, to int, frame []byte) []byte {
		switch {
		case step.Graph.Lost(3) > 0:
			return misleads(true, 1, 2)(step, to, frame)
		case step.Kind == link.Alarm:
			frame[0] = 1
		case step.Kind == link.Report:
			nodes.Of(0).Append(frame[:0], 4)
		}
		return frame
	}}, 1)
	simtest.Expect(t, results[0], value, "2 diagnoses, isolated [3], disputes []")
}

// There are 10^34 ways to pick 86 of a peer's 128 packets, and over 10^12 to pick 33 of 49.
func TestB5TheLargestNetwork(t *testing.T) {
	if testing.Short() {
		t.Skip("128 nodes are slow here")
	}
	eachForm(t, func(t *testing.T, cfg broadcast.Config) {
		n := protocol.MaxNodes
		if !cfg.Randomized && !simtest.Thorough() { // a coded diagnosis takes seconds at that size
			n = 49
		}
		results := play(t, n, cfg, scripts{0: misleads(false, n-1)}, 1)
		simtest.Expect(t, results[0], value, fmt.Sprintf("1 diagnoses, isolated [], disputes [[0 %d]]", n-1))
	})
}

func TestR1R3KeysAndTagsHave128BitsAndComeFreshAfterTheData(t *testing.T) {
	keys, hops := map[string]bool{}, 0
	net := sim.Config{Nodes: 4, Faulty: []int{0}}
	_, err := simtest.Calls(t.Context(), net, 3, func(node *sim.Node) (func(context.Context, int) (protocol.Result, error), error) {
		script := map[int]simtest.Script{0: misleads(false, 3), 1: func(step link.Step, to int, frame []byte) []byte {
			switch {
			case to != 3:
			case step.Kind == link.Packets:
				hops++
			case step.Kind == link.Tags:
				hash, err := gf.NewHash([gf.HashSize]byte(frame))
				if err != nil {
					t.Fatal(err)
				}
				if tag := hash.Sum(value); !bytes.Equal(frame[gf.HashSize:], tag[:]) || hops != 1+step.Graph.Lost(3) {
					t.Errorf("after %d hops, the frame of hashes was %x", hops, frame)
				}
				keys[string(frame[:gf.HashSize])], hops = true, 0
			}
			return frame
		}}[node.Self()]
		session, err := broadcast.NewSession(simtest.Scripted(node, script), broadcast.Config{Randomized: true, Generation: len(value)})
		return func(ctx context.Context, _ int) (protocol.Result, error) { return session.Run(ctx, 0, value) }, err
	})
	if err != nil || len(keys) != 3 {
		t.Errorf("%d keys in 3 calls (error %v)", len(keys), err)
	}
}

func TestR2HashesOnACutEdgeAreIgnored(t *testing.T) {
	var last []byte
	results := play(t, 4, broadcast.Config{Randomized: true}, scripts{3: func(step link.Step, to int, frame []byte) []byte {
		if step.Kind != link.Tags {
			return frame
		}
		if to == 1 {
			return simtest.Spoil(bytes.Clone(last), gf.HashSize)
		}
		last = frame
		return frame
	}}, 2)
	simtest.Expect(t, results[0], value, "1 diagnoses, isolated [], disputes [[1 3]]")
	simtest.Expect(t, results[1], value, "0 diagnoses, isolated [], disputes [[1 3]]")
}

// The source falls out with peer 6, whose data then comes through peer 1.
func TestR3R4AFeederAnswersForItsHop(t *testing.T) {
	for confess, want := range map[bool]string{
		false: "2 diagnoses, isolated [], disputes [[0 6] [1 6]]",
		true:  "2 diagnoses, isolated [], disputes [[0 1] [0 6] [1 6]]",
	} {
		results := play(t, 7, broadcast.Config{Randomized: true}, scripts{0: misleads(false, 6), 1: misleads(confess, 6)}, 1)
		simtest.Expect(t, results[0], value, want)
	}
}

func TestB1AnAlarmOfItsOwnDoesNotExcuseTheSource(t *testing.T) {
	results := play(t, 4, broadcast.Config{}, scripts{0: func(step link.Step, to int, frame []byte) []byte {
		if step.Kind == link.Alarm {
			frame[0] = 1
		}
		return misleads(true, 1)(step, to, frame)
	}}, 1)
	simtest.Expect(t, results[0], nil, "1 diagnoses, isolated [0], disputes []")
}

func TestR2AnOldComplaintDoesNotExcuseAnAlarm(t *testing.T) {
	for set := range 2 { // missing, then mismatched
		results := play(t, 4, broadcast.Config{Randomized: true}, scripts{3: func(step link.Step, _ int, frame []byte) []byte {
			switch step.Kind {
			case link.Alarm:
				frame[0] = 1
			case link.Report:
				frame[set] = 1 << 1
			default:
			}
			return frame
		}}, 1)
		simtest.Expect(t, results[0], value, "2 diagnoses, isolated [3], disputes []")
	}
}

// Peer 1 differs from the other peers in the last generation, but its alarm is about the first.
func TestR4AMismatchCountsOnlyInItsOwnGeneration(t *testing.T) {
	results := play(t, 4, broadcast.Config{Randomized: true}, scripts{0: func(step link.Step, to int, frame []byte) []byte {
		switch {
		case to == 1 && step.Kind == link.Packets:
			return simtest.Spoil(frame, -1)
		case to == 1 && step.Kind == link.Tags:
			return nil
		}
		return frame
	}}, 1)
	simtest.Expect(t, results[0], value, "1 diagnoses, isolated [], disputes [[0 1]]")
}
