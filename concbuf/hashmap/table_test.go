package hashmap

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/evariste/evariste/concbuf"
)

func TestAProbeThatRunsOffTheEnd(t *testing.T) {
	const fit = 1 + maxOverflow // keys that start at the last home
	w, r, _ := open(t, Config{Capacity: fit + 1, MaxKey: 8, MaxValue: 8})
	var keys [][]byte
	for i := 0; len(keys) <= fit; i++ {
		if key := fmt.Append(nil, i); w.table.home(key) == w.table.homes-1 {
			keys = append(keys, key)
		}
	}
	for _, key := range keys[:fit] {
		must(t, w.Put(key, key))
	}
	extra := keys[fit]
	if err := w.Put(extra, extra); !errors.Is(err, ErrFull) {
		t.Errorf("Put gave %v", err)
	}
	if _, found, err := r.Get(nil, extra); found || err != nil {
		t.Errorf("Get gave %v, %v", found, err)
	}

	_, err := w.Delete(keys[0])
	must(t, errors.Join(err, w.Put(extra, extra)))
	for _, key := range keys[1:] {
		if got, found, err := r.Get(nil, key); !found || !bytes.Equal(got, key) {
			t.Fatalf("key %q has %q, %v, %v", key, got, found, err)
		}
	}
}

func TestForeignAndDamagedShapes(t *testing.T) {
	const size = countSize + 3*slotHeader // of a map with a capacity of 1, and empty keys and values
	ours, foreign := [8]byte([]byte(magic)), [8]byte([]byte("EVRSTMAQ"))
	for _, c := range []struct {
		meta meta
		size int
		want error
	}{
		{meta{Magic: ours, Version: 1, Capacity: 1}, size, nil},
		{meta{Magic: foreign, Version: 1, Capacity: 1}, size, ErrNotMap},
		{meta{Magic: ours, Version: 2, Capacity: 1}, size, concbuf.ErrVersion},
		{meta{Magic: ours, Version: 1, Capacity: 2}, size, concbuf.ErrCorrupt},
		{meta{Magic: ours, Version: 1}, countSize, concbuf.ErrCorrupt},
	} {
		stored, err := binary.Append(nil, binary.LittleEndian, c.meta)
		must(t, err)
		if _, err := parseTable(concbuf.Config{Size: c.size, Meta: stored}, "map"); !errors.Is(err, c.want) {
			t.Errorf("%+v: got %v, want %v", c.meta, err, c.want)
		}
	}
}

func TestTheLargestTable(t *testing.T) {
	const longest = (maxSize-countSize)/3 - slotHeader // a capacity of 1 has three slots
	for maxValue, want := range map[uint32]bool{longest: true, longest + 1: false} {
		if _, ok := newTable(meta{Capacity: 1, MaxValue: maxValue}); ok != want {
			t.Errorf("values of %d bytes fit: %v", maxValue, ok)
		}
	}
}

// On a 64-bit platform, the low 32 bits of these sizes are valid ones.
func TestSizesAreNotCutTo32Bits(t *testing.T) {
	for _, cfg := range []Config{{Capacity: 1, MaxKey: math.MinInt}, {Capacity: 1, MaxKey: math.MaxInt/2 + 2}} {
		_, err := Create(filepath.Join(t.TempDir(), "map"), cfg)
		if !errors.Is(err, concbuf.ErrConfig) || !strings.Contains(err.Error(), "at most 1 GiB") {
			t.Errorf("%+v: got %v", cfg, err)
		}
	}
}
