package bench

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/puzpuzpuz/xsync/v4"

	"github.com/evariste/evariste/concbuf/hashmap"
)

// A wordMap maps words to words, for any number of threads.
type wordMap interface {
	get(key uint64) (value uint64, found bool, err error)
	// set stores the key's complement, or deletes the key.
	set(key uint64, present bool) error
}

const mapKeys = 4096

// These are the dissertation's maps: each bucket is a block of its own under
// one of the kinds of synchronisation. The keys are spread evenly, four to a bucket.
type (
	bucket       [4]struct{ key, value uint64 }
	lockedBucket struct {
		sync.RWMutex
		bucket
	}
	copiedBucket struct{ atomic.Pointer[bucket] }
	seqBucket    struct {
		sequence atomic.Uint64
		bucket
	}
	lockedMap [mapKeys / 4]lockedBucket
	copiedMap [mapKeys / 4]copiedBucket
	seqMap    [mapKeys / 4]seqBucket
)

func (b *bucket) get(key uint64) (uint64, bool, error) {
	for i := 0; b != nil && i < len(b); i++ {
		if b[i].key == key+1 {
			return b[i].value, true, nil
		}
	}
	return 0, false, nil
}

func (b *bucket) set(key uint64, present bool) {
	if b[key%4].key, b[key%4].value = 0, ^key; present {
		b[key%4].key = key + 1
	}
}

func (m *lockedMap) get(key uint64) (uint64, bool, error) {
	m[key/4].RLock()
	defer m[key/4].RUnlock()
	return m[key/4].get(key)
}

func (m *lockedMap) set(key uint64, present bool) error {
	m[key/4].Lock()
	defer m[key/4].Unlock()
	m[key/4].set(key, present)
	return nil
}

func (m *copiedMap) get(key uint64) (uint64, bool, error) { return m[key/4].Load().get(key) }

func (m *copiedMap) set(key uint64, present bool) error {
	for {
		old, next := m[key/4].Load(), new(bucket)
		if old != nil {
			*next = *old
		}
		if next.set(key, present); m[key/4].CompareAndSwap(old, next) {
			return nil
		}
	}
}

func (m *seqMap) get(key uint64) (uint64, bool, error) {
	for b := &m[key/4]; ; {
		if before := b.sequence.Load(); before%2 == 0 {
			if value, found, _ := b.get(key); b.sequence.Load() == before {
				return value, found, nil
			}
		}
	}
}

func (m *seqMap) set(key uint64, present bool) error {
	for b := &m[key/4]; ; {
		if before := b.sequence.Load(); before%2 == 0 && b.sequence.CompareAndSwap(before, before+1) {
			b.set(key, present)
			b.sequence.Add(1)
			return nil
		}
	}
}

type syncMap struct{ sync.Map }

func (m *syncMap) get(key uint64) (uint64, bool, error) {
	value, found := m.Load(key)
	word, _ := value.(uint64)
	return word, found, nil
}

func (m *syncMap) set(key uint64, present bool) error {
	if present {
		m.Store(key, ^key)
	} else {
		m.Delete(key)
	}
	return nil
}

type xsyncMap struct{ *xsync.Map[uint64, uint64] }

func (m xsyncMap) get(key uint64) (uint64, bool, error) {
	value, found := m.Load(key)
	return value, found, nil
}

func (m xsyncMap) set(key uint64, present bool) error {
	if present {
		m.Store(key, ^key)
	} else {
		m.Delete(key)
	}
	return nil
}

type sharedMap struct {
	w *hashmap.Writer
	r *hashmap.Reader
}

func (m sharedMap) get(key uint64) (uint64, bool, error) {
	var k, v [8]byte
	binary.LittleEndian.PutUint64(k[:], key)
	_, found, err := m.r.Get(v[:0], k[:])
	return binary.LittleEndian.Uint64(v[:]), found, err
}

func (m sharedMap) set(key uint64, present bool) (err error) {
	var k, v [8]byte
	binary.LittleEndian.PutUint64(k[:], key)
	if binary.LittleEndian.PutUint64(v[:], ^key); present {
		return m.w.Put(k[:], v[:])
	}
	_, err = m.w.Delete(k[:])
	return err
}

// BenchmarkLatencyMap has each thread look up 99 times in 100, and otherwise insert
// or delete, in a map that is a quarter full.
func BenchmarkLatencyMap(b *testing.B) {
	path := sharedPath(b)
	w, err := hashmap.Create(path, hashmap.Config{Capacity: mapKeys, MaxKey: 8, MaxValue: 8})
	if err != nil {
		b.Fatal(err)
	}
	defer w.Close()
	r, err := hashmap.OpenReader(path)
	if err != nil {
		b.Fatal(err)
	}
	defer r.Close()

	for _, m := range []named[wordMap]{
		{"rwmutex", new(lockedMap)}, {"copy-on-write", new(copiedMap)}, {"seqlock", new(seqMap)}, {"sync.Map", new(syncMap)},
		{"xsync", xsyncMap{xsync.NewMap[uint64, uint64](xsync.WithPresize(mapKeys))}}, {"hashmap", sharedMap{w, r}},
	} {
		b.Run(m.name, func(b *testing.B) {
			for key := range uint64(mapKeys) {
				if err := m.impl.set(key, rand.IntN(4) == 0); err != nil {
					b.Fatal(err)
				}
			}
			step := func(l *latencies) error {
				key, dice := rand.Uint64N(mapKeys), rand.IntN(400)
				return l.time(func() error {
					if dice < 4 {
						return m.impl.set(key, dice == 0)
					}
					value, found, err := m.impl.get(key)
					if found && value != ^key {
						return errors.New("wrong value")
					}
					return err
				})
			}
			threads := runtime.GOMAXPROCS(0)
			times := make([]latencies, threads)
			for b.Loop() {
				together(b, times, slices.Repeat([]func(*latencies) error{step}, threads)...)
			}
			slices.Concat(times...).report(b, "")
		})
	}
}
