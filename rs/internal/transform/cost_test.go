package transform

import (
	"slices"
	"testing"

	"github.com/evariste/evariste/rs/internal/engine"
	"github.com/evariste/evariste/rs/internal/matrix"
)

// Both engines give the same bytes, so only this sees a wrong choice.
func TestHybridChoosesItsEngine(t *testing.T) {
	const data, parity = 128, 128
	e, err := New(8, data, parity, 1)
	if err != nil {
		t.Fatal(err)
	}
	nodes := make([]matrix.Node, data+parity)
	for i := range nodes {
		nodes[i] = matrix.Node{Point: uint8(e.Point(i)), LogWeight: uint8(e.LogWeight(i))}
	}
	m, err := matrix.New(e.Field(), data, nodes, 1)
	if err != nil {
		t.Fatal(err)
	}
	h := Hybrid{Transform: e, Matrix: m, Encoder: m.Encoder()}
	for name, c := range map[string]struct {
		firstTarget, targets int
		size, pitch          int
		want                 engine.Engine
	}{
		"encoding":                {data, parity, 512, 513, m},
		"all data lost":           {0, data, 512, 513, m},
		"one shard lost":          {3, 1, 512, 2048, m},
		"half of the data lost":   {3, data / 2, 512, 513, e},
		"shards 2 KiB apart":      {data, parity, 512, 2048, e},
		"too short for a program": {data, parity, 1, 513, e},
	} {
		roles := make(engine.Roles, data+parity)
		var targets, sources [][]byte
		for i, room := range slices.Collect(slices.Chunk(make([]byte, len(roles)*c.pitch), c.pitch)) {
			switch {
			case i >= c.firstTarget && len(targets) < c.targets:
				roles[i] = engine.Target
				targets = append(targets, room[:c.size])
			case len(sources) < data:
				roles[i] = engine.Source
				sources = append(sources, room[:c.size])
			default:
				roles[i] = engine.Idle
			}
		}
		if got := h.faster(roles, targets, sources); got != c.want {
			t.Errorf("%s: got %T, want %T", name, got, c.want)
		}
	}
}
