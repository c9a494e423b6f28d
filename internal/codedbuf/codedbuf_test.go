package codedbuf

import (
	"errors"
	"math/bits"
	"testing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestECCTakesUnderATenthMore(t *testing.T) {
	for size := 1 << 20; size <= MaxSize>>(64/bits.UintSize-1); size += 1 + size/1000 {
		if l, _ := NewLayout(size, 8); l.Total-size >= size/10 || l.Shards+l.Parity > 256 {
			t.Fatalf("%d bytes take %d, in %d shards", size, l.Total, l.Shards)
		}
	}
}

// racing is memory whose writer commits between any two loads.
type racing struct {
	Bus
	l     Layout
	state uint64
}

func (r *racing) Load(offset int) uint64 {
	if offset == r.l.Last {
		return Seal
	}
	r.state += 2
	return r.state
}

func (*racing) Fence(Fence) {}

func TestAReaderThatCannotFinishGivesUp(t *testing.T) {
	t.Parallel()
	l, _ := NewLayout(64, 0)
	if _, err := must(New(Simulated(&racing{l: l}), l, nil)).Snapshot(make([]byte, 64), 0); !errors.Is(err, ErrBusy) {
		t.Errorf("got %v", err)
	}
}
