package bench

import (
	"cmp"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"
)

// A contender repeats one library's operation so many times.
type contender struct {
	name string
	run  func(times int)
	// weight, if set, is how many of its repetitions make one operation.
	weight float64
	// prepare, if set, comes before each repetition, and is not timed. Each then pays for a reading of the clock.
	prepare func()
}

// repeat makes a contender of an operation that must not fail.
func repeat(b *testing.B, name string, op func() error) contender {
	return contender{name: name, run: func(times int) {
		for range times {
			if err := op(); err != nil {
				b.Fatalf("%s: %v", name, err)
			}
		}
	}}
}

// turn is how long a contender runs before the next one does. It is short, so
// that a noisy neighbour slows all of them alike.
const turn = 4 * time.Millisecond

// time returns the nanoseconds that one repetition takes.
func (c contender) time(times int) float64 {
	if c.prepare == nil {
		start := time.Now()
		c.run(times)
		return float64(time.Since(start)) / float64(times)
	}
	var total time.Duration
	for range times {
		c.prepare()
		start := time.Now()
		c.run(1)
		total += time.Since(start)
	}
	return float64(total) / float64(times)
}

// long is the time of an operation that outlasts whatever was in the cache.
const long = 25 * turn

// warmUp returns how many calls come before a turn, for calls of so many nanoseconds. After fewer than
// three, one that streams past the cache still pays for the lines that another left there.
func warmUp(each float64) int {
	switch {
	case each < float64(3*turn):
		return 3
	case each < float64(long):
		return 1
	default:
		return 0
	}
}

// estimate warms c up, and returns its time roughly.
func (c contender) estimate() float64 {
	if first := c.time(1); first > float64(5*turn) {
		return first
	}
	for times := 1; ; times *= 4 {
		if each := c.time(times); each*float64(times) > float64(turn/4) {
			return each
		}
	}
}

// fastest returns the one of a library's settings that does best in a trial.
func fastest(settings []contender) contender {
	// A short heat drops those that are far behind, which may take seconds a call.
	for _, heat := range []struct {
		rounds int
		within float64
	}{{1, 1.6}, {5, 1}} {
		if len(settings) == 1 {
			break
		}
		round := 0
		samples := takeTurns(settings, func() bool { round++; return round <= heat.rounds })
		best := math.Inf(1)
		for _, s := range samples {
			best = min(best, median(s))
		}
		var kept []contender
		for i, c := range settings {
			if median(samples[i]) <= best*heat.within {
				kept = append(kept, c)
			}
		}
		settings = kept
	}
	return settings[0]
}

// takeTurns returns each contender's nanoseconds per operation in each round.
func takeTurns(contenders []contender, another func() bool) [][]float64 {
	times, warm := make([]int, len(contenders)), make([]int, len(contenders))
	for i, c := range contenders {
		each := c.estimate()
		times[i], warm[i] = max(int(float64(turn)/each), 1), warmUp(each)
	}
	samples := make([][]float64, len(contenders))
	for another() {
		for i, c := range contenders {
			if warm[i] > 0 {
				c.time(warm[i])
			}
			samples[i] = append(samples[i], c.time(times[i])*cmp.Or(c.weight, 1))
		}
	}
	return samples
}

func median(samples []float64) float64 {
	return slices.Sorted(slices.Values(samples))[len(samples)/2]
}

// contest runs ours and the peers in turn. It reports our median time as ns/op,
// our GB/s if an operation covers any bytes, and for each peer the median over
// the rounds of how many times faster we were.
func contest(b *testing.B, bytes int, ours contender, peers ...contender) {
	samples := takeTurns(append([]contender{ours}, peers...), b.Loop)
	b.ReportMetric(median(samples[0]), "ns/op")
	if bytes > 0 {
		b.ReportMetric(float64(bytes)/median(samples[0]), "GB/s")
	}
	medians := map[string]float64{}
	for i, peer := range peers {
		ratios := samples[i+1]
		for round := range ratios {
			ratios[round] /= samples[0][round]
		}
		medians[peer.name] = median(ratios)
	}
	for name, ratio := range medians {
		if serial, ok := medians[name+"-serial"]; ok { // the trial may have misjudged it
			ratio = min(ratio, serial)
		}
		b.ReportMetric(ratio, "x-"+name)
	}
}

// useThreads sets GOMAXPROCS until the benchmark ends.
func useThreads(b *testing.B, n int) {
	if n > runtime.NumCPU() {
		b.Skipf("needs %d CPUs", n)
	}
	before := runtime.GOMAXPROCS(n)
	b.Cleanup(func() { runtime.GOMAXPROCS(before) })
}
