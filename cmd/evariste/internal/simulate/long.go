package simulate

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"

	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/broadcast"
	"github.com/evariste/evariste/protocol/consensus"
	"github.com/evariste/evariste/protocol/sim"
)

// input returns the content, or for a twin the same with one bit changed.
func input(node *sim.Node, content []byte) []byte {
	if node.Twin() && len(content) > 0 {
		content = bytes.Clone(content)
		content[len(content)/2] ^= 1
	}
	return content
}

// logger lets node 0 speak for all: the correct nodes would all log the same.
func (o Options) logger(node *sim.Node) *slog.Logger {
	if node.Self() != 0 || node.Twin() {
		return nil
	}
	return o.Logger
}

func runConsensus(variant bool) runner {
	return func(ctx context.Context, o Options, net sim.Config, content []byte) (Summary, error) {
		cfg := consensus.Config{Faults: o.Faults, MaxSize: max(len(content), 1), Quorum: o.Quorum, Generation: o.Generation, Variant2010: variant}
		formula, err := cfg.Formula(o.Nodes, len(content))
		if err != nil {
			return Summary{}, err
		}
		report, err := sim.Run(ctx, net, func(ctx context.Context, node *sim.Node) (protocol.Result, error) {
			cfg := cfg
			cfg.Logger = o.logger(node)
			return consensus.Agree(ctx, node, cfg, input(node, content))
		})
		if err != nil {
			return Summary{}, err
		}
		return summarizeLong(report, formula, content, true)
	}
}

func runBroadcast(randomized bool) runner {
	return func(ctx context.Context, o Options, net sim.Config, content []byte) (Summary, error) {
		cfg := broadcast.Config{Faults: o.Faults, MaxSize: max(len(content), 1), Generation: o.Generation, Randomized: randomized}
		formula, err := cfg.Formula(o.Nodes, len(content))
		if err != nil {
			return Summary{}, err
		}
		report, err := sim.Run(ctx, net, func(ctx context.Context, node *sim.Node) (protocol.Result, error) {
			cfg := cfg
			cfg.Logger = o.logger(node)
			return broadcast.Run(ctx, node, cfg, o.Source, input(node, content))
		})
		if err != nil {
			return Summary{}, err
		}
		return summarizeLong(report, formula, content, !report.Nodes[o.Source].Faulty)
	}
}

// summarizeLong checks agreement, and if the content is due, that it was decided.
func summarizeLong(report sim.Report[protocol.Result], formula protocol.Formula, content []byte, due bool) (Summary, error) {
	s, correct, err := summarize(report, func(_ int, r protocol.Result) string {
		if !r.Decided {
			return "no value"
		}
		return describeValue(r.Value, content)
	})
	s.Length, s.Formula = len(content), (*Formula)(&formula)
	for _, r := range correct {
		s.Faults = &Faults{r.Diagnoses, append([]int{}, r.Isolated...), append([][2]int{}, r.Disputes...)}
		switch {
		case r.Decided != correct[0].Decided || !bytes.Equal(r.Value, correct[0].Value):
			err = cmp.Or(err, fmt.Errorf("%w: the correct nodes disagree", ErrBroken))
		case due && (!r.Decided || !bytes.Equal(r.Value, content)):
			err = cmp.Or(err, fmt.Errorf("%w: the input was not decided", ErrBroken))
		}
	}
	return s, err
}

func describeValue(value, content []byte) string {
	if bytes.Equal(value, content) {
		return "decided the input"
	}
	return fmt.Sprintf("decided another value, of %d bytes, with SHA-256 %.8x", len(value), sha256.Sum256(value))
}
