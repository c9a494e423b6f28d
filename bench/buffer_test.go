package bench

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/evariste/evariste/concbuf"
)

// An array is a shared array of 8-byte elements, under one kind of synchronisation.
type array interface {
	read(dst []byte) error
	swap(i, j int) error
}

func swapElements(b []byte, i, j int) {
	x, y := (*[8]byte)(b[8*i:]), (*[8]byte)(b[8*j:])
	*x, *y = *y, *x
}

type lockedArray struct {
	mu   sync.RWMutex
	data []byte
}

func (a *lockedArray) read(dst []byte) error {
	a.mu.RLock()
	copy(dst, a.data)
	a.mu.RUnlock()
	return nil
}

func (a *lockedArray) swap(i, j int) error {
	a.mu.Lock()
	swapElements(a.data, i, j)
	a.mu.Unlock()
	return nil
}

type copyOnWriteArray struct{ data atomic.Pointer[[]byte] }

func (a *copyOnWriteArray) read(dst []byte) error {
	copy(dst, *a.data.Load())
	return nil
}

func (a *copyOnWriteArray) swap(i, j int) error {
	next := slices.Clone(*a.data.Load())
	swapElements(next, i, j)
	a.data.Store(&next)
	return nil
}

// seqlockArray has the barriers that amd64 needs, and no more.
type seqlockArray struct {
	sequence atomic.Uint64
	data     []byte
}

func (a *seqlockArray) read(dst []byte) error {
	for {
		if before := a.sequence.Load(); before%2 == 0 {
			if copy(dst, a.data); a.sequence.Load() == before {
				return nil
			}
		}
	}
}

func (a *seqlockArray) swap(i, j int) error {
	a.sequence.Add(1)
	swapElements(a.data, i, j)
	a.sequence.Add(1)
	return nil
}

type bufferArray struct {
	w *concbuf.Writer
	r *concbuf.Reader
}

func (a bufferArray) read(dst []byte) error {
	_, err := a.r.Snapshot(dst, 0)
	return err
}

func (a bufferArray) swap(i, j int) error {
	return a.w.Update(func(tx *concbuf.Tx) error {
		var x, y [8]byte
		if _, err := tx.ReadAt(x[:], int64(8*i)); err != nil {
			return err
		}
		if _, err := tx.ReadAt(y[:], int64(8*j)); err != nil {
			return err
		}
		if _, err := tx.WriteAt(y[:], int64(8*i)); err != nil {
			return err
		}
		_, err := tx.WriteAt(x[:], int64(8*j))
		return err
	})
}

// sharedPath returns a new name in memory, if the system has a place for that.
func sharedPath(b *testing.B) string {
	dir, err := os.MkdirTemp("/dev/shm", "evariste-bench")
	if err != nil {
		return filepath.Join(b.TempDir(), "shared")
	}
	b.Cleanup(func() { _ = os.RemoveAll(dir) })
	return filepath.Join(dir, "shared")
}

// counting returns the elements 0, 1, 2 and so on.
func counting(size int) []byte {
	b := make([]byte, size)
	for i := range size / 8 {
		binary.LittleEndian.PutUint64(b[8*i:], uint64(i))
	}
	return b
}

func newBufferArray(b *testing.B, scheme concbuf.Scheme, size int) array {
	path := sharedPath(b)
	w, err := concbuf.Create(path, concbuf.Config{Size: size, Scheme: scheme})
	if err != nil {
		b.Fatal(err)
	}
	r, err := concbuf.OpenReader(path)
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = errors.Join(r.Close(), w.Close()) })
	content := counting(size)
	for at := 0; at < size; at += 512 {
		if err := w.Update(func(tx *concbuf.Tx) error {
			_, err := tx.WriteAt(content[at:min(at+512, size)], int64(at))
			return err
		}); err != nil {
			b.Fatal(err)
		}
	}
	return bufferArray{w, r}
}

var schemes = []concbuf.Scheme{concbuf.Repetition, concbuf.ECC}

type named[T any] struct {
	name string
	impl T
}

func peerArrays(size int) []named[array] {
	cow, first := new(copyOnWriteArray), counting(size)
	cow.data.Store(&first)
	return []named[array]{
		{"rwmutex", &lockedArray{data: counting(size)}}, {"copy-on-write", cow}, {"seqlock", &seqlockArray{data: counting(size)}},
	}
}

// BenchmarkBufferRead has targets of 1 times RWMutex at 64 bytes, and 0.8 times a
// bare copy from 4 KiB up.
func BenchmarkBufferRead(b *testing.B) {
	for _, size := range []int{64, 4096, 64 << 10, 1 << 20} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			dst, plain := make([]byte, size), counting(size)
			reader := func(name string, a array) contender { return repeat(b, name, func() error { return a.read(dst) }) }
			peers := []contender{repeat(b, "copy", func() error { copy(dst, plain); return nil })}
			for _, p := range peerArrays(size) {
				peers = append(peers, reader(p.name, p.impl))
			}
			contest(b, size, reader("ours", newBufferArray(b, concbuf.Repetition, size)), peers...)
		})
	}
}

// BenchmarkBufferSwap has targets of 20 times copy-on-write for Repetition and 5
// times for ECC, and at most twice the time in a buffer of 64 MiB.
func BenchmarkBufferSwap(b *testing.B) {
	const size, large = 4096, 64 << 20
	// In the large buffer too, the elements are few enough to stay in the cache.
	swapper := func(name string, a array, size int) contender {
		random, next := rand.New(rand.NewPCG(1, 2)), 0
		var elements [64]int
		for i := range elements {
			elements[i] = random.IntN(size / 8)
		}
		return repeat(b, name, func() error {
			next++
			return a.swap(elements[next%64], elements[(next*7+1)%64])
		})
	}
	for _, scheme := range schemes {
		b.Run(scheme.String(), func(b *testing.B) {
			peers := []contender{swapper("64MiB", newBufferArray(b, scheme, large), large)}
			for _, p := range peerArrays(size) {
				peers = append(peers, swapper(p.name, p.impl, size))
			}
			debug.FreeOSMemory() // the large buffer's garbage would leave copy-on-write a huge, cold heap
			contest(b, 0, swapper("ours", newBufferArray(b, scheme, size), size), peers...)
		})
	}
}

// BenchmarkBufferWrite times a transaction of one write, on both sides of the
// length from which a copy into the mapping needs fences of its own.
func BenchmarkBufferWrite(b *testing.B) {
	for _, scheme := range schemes {
		for _, length := range []int{8, 64, 256, 1024, 4096, 64 << 10, 1 << 20} {
			b.Run(fmt.Sprintf("%v/%d", scheme, length), func(b *testing.B) {
				w, err := concbuf.Create(sharedPath(b), concbuf.Config{Size: 64 * length, Scheme: scheme})
				if err != nil {
					b.Fatal(err)
				}
				defer w.Close()
				value := counting(length)
				write := func(tx *concbuf.Tx) error {
					_, err := tx.WriteAt(value, 0)
					return err
				}
				for b.Loop() {
					if err := w.Update(write); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
