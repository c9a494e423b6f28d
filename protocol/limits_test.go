package protocol_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/internal/link"
	"github.com/evariste/evariste/protocol/internal/simtest"
	"github.com/evariste/evariste/protocol/sim"
	"github.com/evariste/evariste/protocol/weighted"
)

func TestMaxSizeAtItsEdges(t *testing.T) {
	eachForm(t, func(t *testing.T, f form) {
		for _, maxSize := range []int{10, protocol.MaxValue} {
			f.decide(t, sim.Config{Nodes: 4}, settings{maxSize: maxSize}, simtest.Value(10))
		}
		if _, err := f.start(fake{size: 4}, settings{maxSize: -1}); !errors.Is(err, protocol.ErrConfig) {
			t.Errorf("a negative maximum: %v", err)
		}
	})
}

func TestASourceMustBeANode(t *testing.T) {
	for _, source := range []int{-1, 4} {
		_, err := broadcast.Run(t.Context(), fake{size: 4}, broadcast.Config{}, source, nil)
		if !errors.Is(err, protocol.ErrConfig) || !strings.Contains(err.Error(), fmt.Sprintf("source %d of 4", source)) {
			t.Errorf("source %d: %v", source, err)
		}
	}
}

func TestOnlyTheSourcesValueIsRead(t *testing.T) {
	got, _, err := simtest.Common(t.Context(), sim.Config{Nodes: 2}, func(ctx context.Context, node *sim.Node) (string, error) {
		r, err := broadcast.Run(ctx, node, broadcast.Config{MaxSize: 2}, 0, []byte([]string{"ok", "too long"}[node.Self()]))
		return string(r.Value), err
	})
	if err != nil || got != "ok" {
		t.Errorf("got %q, %v", got, err)
	}
}

// A brittle network fails in the first round of a diagnosis.
type brittle struct{ protocol.Network }

var errBroken = errors.New("broken")

func (b brittle) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	if kind := link.StepOf(ctx).Kind; kind == link.Report || kind == link.Symbols {
		return nil, errBroken
	}
	return b.Network.Exchange(ctx, out)
}

func TestADiagnosisThatFailsBlamesNobody(t *testing.T) {
	eachForm(t, func(t *testing.T, f form) {
		var log bytes.Buffer
		s := settings{logger: slog.New(slog.NewTextHandler(&log, nil))}
		report, err := sim.Run(t.Context(), sim.Config{Nodes: 4, Faulty: []int{3}, Adversary: sim.FalseAlarm},
			func(ctx context.Context, node *sim.Node) (protocol.Result, error) {
				return f.call(ctx, brittle{node}, s, simtest.Value(50))
			})
		if err != nil || !errors.Is(report.Nodes[0].Err, errBroken) || log.Len() > 0 {
			t.Errorf("logged %q (errors %v, %v)", &log, report.Nodes[0].Err, err)
		}
	})
}

func TestTheDebugLogFollowsABroadcast(t *testing.T) {
	var log bytes.Buffer
	s := settings{generation: 300, logger: slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))}
	broadcastForm("broadcast", broadcast.Config{}).decide(t, sim.Config{Nodes: 4}, s, simtest.Value(12_000))
	for _, want := range []string{"node=1 from=30 ", "decided=true length=12000 "} {
		if !strings.Contains(log.String(), want) {
			t.Errorf("got %q, want %q in it", &log, want)
		}
	}
}

func TestAnUnconfirmedBitIsNotReturned(t *testing.T) {
	report, err := sim.Run(t.Context(), sim.Config{Nodes: 4, Adversary: withholding(1, 2)}, func(ctx context.Context, node *sim.Node) (bool, error) {
		return weighted.King(ctx, node, weighted.Config{Weights: []uint64{1, 1, 1, 1}}, true)
	})
	if got := report.Nodes[0]; err != nil || got.Value || !errors.Is(got.Err, protocol.ErrUnconfirmed) {
		t.Errorf("got %+v, %v", got, err)
	}
}
