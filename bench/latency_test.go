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
	"time"
)

// These repeat sections 6.5 and 6.6 of Bridgman's dissertation, with one thread per
// core. Each operation is timed singly, so every figure includes one reading of the
// clock, which BenchmarkLatencyClock measures.

// latencies holds nanoseconds.
type latencies []float64

// samples is how many operations each thread times in a round.
const samples = 20_000

var epoch = time.Now()

func (l *latencies) time(op func() error) error {
	start := time.Since(epoch)
	err := op()
	*l = append(*l, float64(time.Since(epoch)-start))
	return err
}

// report sorts l, and reports its percentiles.
func (l latencies) report(b *testing.B, prefix string) {
	slices.Sort(l)
	for name, share := range map[string]float64{"p50": 0.5, "p99": 0.99, "p99.9": 0.999} {
		b.ReportMetric(l[int(share*float64(len(l)))], prefix+name+"-ns")
	}
	b.ReportMetric(0, "ns/op")
}

// together runs one round of threads. Each goes on, untimed, until all have their samples.
func together(b *testing.B, into []latencies, threads ...func(*latencies) error) {
	var all sync.WaitGroup
	var started, finished atomic.Int64
	n := int64(len(threads))
	for i, step := range threads {
		all.Go(func() {
			mine, spare := make(latencies, 0, samples), make(latencies, 0, 1)
			for started.Add(1); started.Load() < n; {
				runtime.Gosched()
			}
			var err error
			for len(mine) < samples && err == nil {
				err = step(&mine)
			}
			for finished.Add(1); finished.Load() < n && err == nil; spare = spare[:0] {
				err = step(&spare)
			}
			if into[i] = append(into[i], mine...); err != nil {
				b.Error(err)
			}
		})
	}
	all.Wait()
}

func BenchmarkLatencyClock(b *testing.B) {
	times := make([]latencies, 1)
	for b.Loop() {
		together(b, times, func(l *latencies) error { return l.time(func() error { return nil }) })
	}
	times[0].report(b, "")
}

// BenchmarkLatencySwap has one thread swap two random elements of 4 KiB, flat out,
// while another reads it all and checks it.
func BenchmarkLatencySwap(b *testing.B) {
	const size, elements = 4096, 4096 / 8
	arrays := peerArrays(size)
	for _, scheme := range schemes {
		arrays = append(arrays, named[array]{scheme.String(), newBufferArray(b, scheme, size)})
	}
	var reads, writes []named[latencies]
	for _, a := range arrays {
		b.Run(a.name, func(b *testing.B) {
			useThreads(b, 2)
			dst, times := make([]byte, size), make([]latencies, 2)
			for b.Loop() {
				together(b, times, func(l *latencies) error {
					if err := l.time(func() error { return a.impl.read(dst) }); err != nil {
						return err
					}
					var sum uint64
					for i := range elements {
						sum += binary.LittleEndian.Uint64(dst[8*i:])
					}
					if sum != elements*(elements-1)/2 {
						return errors.New("torn read")
					}
					return nil
				}, func(l *latencies) error {
					i, j := rand.IntN(elements), rand.IntN(elements)
					return l.time(func() error { return a.impl.swap(i, j) })
				})
			}
			times[0].report(b, "read-")
			times[1].report(b, "write-")
			reads, writes = append(reads, named[latencies]{a.name, times[0]}), append(writes, named[latencies]{a.name, times[1]})
		})
	}
	drawLatencies(b, []named[[]named[latencies]]{{"read all 4 KiB", reads}, {"swap two elements", writes}})
}
