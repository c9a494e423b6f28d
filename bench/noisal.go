//go:build !isal

package bench

// isalVersion is empty in a build without ISA-L, where the functions below are not called.
const isalVersion = ""

func isalEncoder(int, int, [][]byte) func(int)          { panic("built without the tag isal") }
func isalRebuilder(int, int, []int, [][]byte) func(int) { panic("built without the tag isal") }
