package networktest_test

import (
	"bytes"
	"context"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/evariste/evariste/internal/race"
	"github.com/evariste/evariste/protocol"
	"github.com/evariste/evariste/protocol/networktest"
)

// A channels is a network in memory, with a plain timeout and at most one defect.
type channels struct {
	self   int
	links  [][]chan []byte
	silent map[int]bool
	defect string
}

func (c *channels) Self() int { return c.self }
func (c *channels) Size() int { return len(c.links) }

func (c *channels) Exchange(ctx context.Context, out [][]byte) ([][]byte, error) {
	for to, frame := range out {
		switch c.defect {
		case "keeps out":
		case "cuts frames":
			frame = bytes.Clone(frame[:min(len(frame), 1<<20)])
		case "crosses links":
			frame = bytes.Clone(out[0])
		default:
			frame = bytes.Clone(frame)
		}
		if c.links[c.self][to] <- frame; c.defect == "writes to out" {
			clear(out[to])
		}
	}
	in, patience := make([][]byte, len(out)), time.Second
	switch c.defect {
	case "is impatient":
		patience = time.Millisecond
	case "waits for ever":
		patience = time.Hour
	case "ignores the context":
		ctx = context.Background()
	}
	for from := range in {
		if !c.silent[from] {
			select {
			case in[from] = <-c.links[from][c.self]:
			case <-time.After(patience):
				c.silent[from] = true
			case <-ctx.Done():
				return nil, ctx.Err()
			}
		}
	}
	return in, nil
}

func TestCheckFindsEachDefect(t *testing.T) {
	for defect, says := range map[string]string{
		"":                    "",
		"keeps out":           "a slow node",
		"cuts frames":         "the largest frame",
		"crosses links":       "delivery",
		"writes to out":       "was changed",
		"is impatient":        "a slow node",
		"waits for ever":      "a silent node",
		"ignores the context": "cancelling",
	} {
		if defect == "keeps out" && race.Enabled {
			continue // the detector finds it first
		}
		synctest.Test(t, func(t *testing.T) {
			err := networktest.Check(t.Context(), func(_ context.Context, n int) (views []protocol.Network, _ func(), _ error) {
				links := make([][]chan []byte, n)
				for i := range links {
					for range n {
						links[i] = append(links[i], make(chan []byte, 1000))
					}
					views = append(views, &channels{i, links, map[int]bool{}, defect})
				}
				return views, func() {}, nil
			})
			if (err == nil) != (defect == "") || err != nil && !strings.Contains(err.Error(), says) {
				t.Errorf("a network that %s: %v", defect, err)
			}
		})
	}
}
