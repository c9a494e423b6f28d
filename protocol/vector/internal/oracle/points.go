package oracle

import (
	"math"
	"math/rand/v2"
)

// Each returns n points in d dimensions, with coordinates from next.
func Each(n, d int, next func() float64) [][]float64 {
	points := make([][]float64, n)
	for i := range points {
		for range d {
			points[i] = append(points[i], next())
		}
	}
	return points
}

// Grid returns small whole points. They lie in a flat of any dimension from 0 to d, and
// many are equal or in line.
func Grid(random *rand.Rand, n, d int) [][]float64 {
	reach := 1 + random.IntN(3)
	small := func() float64 { return float64(random.IntN(2*reach+1) - reach) }
	if random.IntN(2) == 0 {
		return Each(n, d, small)
	}
	frame := Each(1+random.IntN(d+1), d, small)
	points := Each(n, d, func() float64 { return 0 })
	for _, p := range points {
		copy(p, frame[0])
		for _, direction := range frame[1:] {
			step := small()
			for j := range p {
				p[j] += step * direction[j]
			}
		}
	}
	return points
}

// Extreme returns a float from the edges of the format, or of any magnitude.
func Extreme(random *rand.Rand) float64 {
	choices := []float64{
		0, 1, math.SmallestNonzeroFloat64, math.MaxFloat64, math.Nextafter(1, 2),
		math.Ldexp(random.Float64(), random.IntN(2098)-1074),
	}
	return math.Copysign(choices[random.IntN(len(choices))], random.NormFloat64())
}

// Points returns a grid most of the time, and otherwise points in general position, or a
// grid with a few extreme coordinates.
func Points(random *rand.Rand, n, d int) [][]float64 {
	points := Grid(random, n, d)
	switch random.IntN(10) {
	case 0:
		return Each(n, d, random.NormFloat64)
	case 1:
		for range 3 {
			points[random.IntN(n)][random.IntN(d)] = Extreme(random)
		}
	}
	return points
}
