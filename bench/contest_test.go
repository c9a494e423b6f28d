package bench

import (
	"runtime"
	"slices"
	"testing"
	"time"
)

// A contender repeats one library's operation so many times.
type contender struct {
	name string
	run  func(times int)
}

// repeat makes a contender of an operation that must not fail.
func repeat(b *testing.B, name string, op func() error) contender {
	return contender{name, func(times int) {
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

// time returns the nanoseconds that one operation takes.
func (c contender) time(times int) float64 {
	start := time.Now()
	c.run(times)
	return float64(time.Since(start)) / float64(times)
}

// timesPerTurn warms c up, and returns how many operations fill a turn.
func (c contender) timesPerTurn() int {
	c.run(1)
	for times := 1; ; times *= 4 {
		if each := c.time(times); each*float64(times) > float64(turn/4) {
			return max(int(float64(turn)/each), 1)
		}
	}
}

// fastest returns the one of a library's settings that does best in a trial.
func fastest(settings []contender) contender {
	if len(settings) == 1 {
		return settings[0]
	}
	rounds := 0
	samples := takeTurns(settings, func() bool { rounds++; return rounds <= 5 })
	best := 0
	for i := range settings {
		if median(samples[i]) < median(samples[best]) {
			best = i
		}
	}
	return settings[best]
}

// takeTurns returns each contender's nanoseconds per operation in each round.
func takeTurns(contenders []contender, another func() bool) [][]float64 {
	times := make([]int, len(contenders))
	for i, c := range contenders {
		times[i] = c.timesPerTurn()
	}
	samples := make([][]float64, len(contenders))
	for another() {
		for i, c := range contenders {
			samples[i] = append(samples[i], c.time(times[i]))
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
