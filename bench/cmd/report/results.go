package main

import (
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/perf/benchfmt"
)

// cpus is the GOMAXPROCS that every benchmark starts with.
const cpus = 2

// results holds each benchmark's runs.
type results struct {
	names  []string // in the order that they ran
	runs   map[string][]run
	config map[string]string
}

// A run is one line of go test's output: values by their unit.
type run map[string]float64

func parse(output io.Reader) (*results, error) {
	r, reader := &results{runs: map[string][]run{}, config: map[string]string{}}, benchfmt.NewReader(output, "go test")
	for reader.Scan() {
		switch record := reader.Result().(type) {
		case *benchfmt.SyntaxError:
			return r, record
		case *benchfmt.Result:
			values := run{}
			for _, v := range record.Values {
				if v.OrigUnit != "" { // the reader turns nanoseconds into seconds
					v.Unit, v.Value = v.OrigUnit, v.OrigValue
				}
				values[v.Unit] = v.Value
			}
			r.add(strings.TrimSuffix(record.Name.String(), "-"+strconv.Itoa(cpus)), values)
			for _, c := range record.Config {
				r.config[c.Key] = strings.TrimSpace(string(c.Value))
			}
		}
	}
	return r, reader.Err()
}

func (r *results) add(name string, values run) {
	if r.runs[name] == nil {
		r.names = append(r.names, name)
	}
	r.runs[name] = append(r.runs[name], values)
}

// under returns what follows the prefix in each name that has it.
func (r *results) under(prefix string) (rests []string) {
	for _, name := range r.names {
		if rest, ok := strings.CutPrefix(name, prefix); ok {
			rests = append(rests, rest)
		}
	}
	return rests
}

// get returns a benchmark's values in one unit.
func (r *results) get(name, unit string) sample { return r.pick(name, slices.Min, unit) }

// pick chooses, in each run of a benchmark, among those of the units that it has.
func (r *results) pick(name string, choose func([]float64) float64, units ...string) (s sample) {
	for _, run := range r.runs[name] {
		var values []float64
		for _, unit := range units {
			if v, ok := run[unit]; ok {
				values = append(values, v)
			}
		}
		if values != nil {
			s = append(s, choose(values))
		}
	}
	return s
}

// A sample is one figure from each run. It is empty if the figure was not measured.
type sample []float64

func (s sample) median() float64 {
	if len(s) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[len(s)/2] + sorted[(len(s)-1)/2]) / 2
}

func (s sample) times(factor float64) (scaled sample) {
	for _, v := range s {
		scaled = append(scaled, v*factor)
	}
	return scaled
}

// String gives the median, and for several runs half their range as a percentage of it.
func (s sample) String() string {
	if len(s) < 2 {
		return number(s.median())
	}
	return number(s.median()) + " ±" + whole(50*(slices.Max(s)-slices.Min(s))/s.median()) + "%"
}

// geometricMean returns, for each run, that of the samples. It is empty if any of them is.
func geometricMean(samples []sample) (mean sample) {
	if len(samples) == 0 {
		return nil
	}
	for run := range slices.MinFunc(samples, func(a, b sample) int { return len(a) - len(b) }) {
		sum := 0.0
		for _, s := range samples {
			sum += math.Log(s[run])
		}
		mean = append(mean, math.Exp(sum/float64(len(samples))))
	}
	return mean
}
