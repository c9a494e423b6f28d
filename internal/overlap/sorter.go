package overlap

import "slices"

// A Sorter is [Apart] for thousands of outputs, where that would be quadratic.
// It keeps its memory from call to call.
type Sorter struct{ starts []uintptr }

// Apart has the rules of the function [Apart].
func (s *Sorter) Apart(outputs, inputs [][]byte, n int) bool {
	if len(outputs) <= 2*indexSlices || n == 0 {
		return Apart(outputs, inputs, n)
	}
	if !Sized(outputs, n) || !Sized(inputs, n) {
		return false
	}
	s.starts = s.starts[:0]
	for _, o := range outputs {
		s.starts = append(s.starts, Address(o))
	}
	slices.Sort(s.starts)
	size, first, last := uintptr(n), s.starts[0], s.starts[len(s.starts)-1]
	for i, start := range s.starts[1:] {
		if start-s.starts[i] < size {
			return false
		}
	}
	for _, in := range inputs {
		if a := Address(in); a+size > first && a < last+size {
			// The last output that starts before this input ends.
			if i, _ := slices.BinarySearch(s.starts, a+size); s.starts[i-1]+size > a {
				return false
			}
		}
	}
	return true
}
