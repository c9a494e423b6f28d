//go:build purego || !(amd64 || arm64)

package gf

var assemblyKernels []*kernel

func (*packedMatrix) callAssembly(op, int, [][]byte, [][]byte, int, int) int {
	panic("gf: this build has no assembly")
}

func (*packedMatrix) callChecked(_, _ [][]byte) bool { return false }

func combineAssembly(routine, *[stripBytes]byte, *uint64, *byte, []byte) {
	panic("gf: this build has no assembly")
}

var assemblyHashKernels []*hashKernel

func hashAssembly(int, *[HashSize]byte, [][HashSize]byte, []byte) {
	panic("gf: this build has no assembly")
}

func butterflyAssembly(routine, *uint64, *byte, *byte, int, int, int, int) {
	panic("gf: this build has no assembly")
}

func leafLayersAssembly(routine, *uint64, *byte, int, *[]byte, int, int, int, int) {
	panic("gf: this build has no kernel that takes two layers")
}

func combineInLanesAssembly(routine, *[stripBytes]byte, *[2]uint64, *byte, []byte, uint64) {
	panic("gf: this build has no assembly")
}

func transposeAssembly([]byte, int, []byte, int, int) { panic("gf: this build has no assembly") }

func runStepsAssembly(_ routine, _ []uint32, _, _ []uint64, _ []byte, _, _ [][]byte, _ []uint64, _, _, _, _, _ int) int {
	panic("gf: this build has no assembly")
}
