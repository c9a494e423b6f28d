package gf

import (
	"sync"

	"github.com/klauspost/cpuid/v2"
)

const (
	// hashBatch bytes share one reduction. The assembly knows this number.
	hashBatch = 512
	// maxHashCallBytes is the most bytes in a kernel call.
	maxHashCallBytes = 64 * hashBatch
	// maxHashVector bounds the kernels' vectors, for scratch space on the stack.
	maxHashVector = 64
)

// A hashKernel is one implementation of Hash.absorb.
type hashKernel struct {
	name   string            // for tests and benchmarks
	needs  []cpuid.FeatureID // with those of the one-block kernel, which takes short ends
	vector int               // bytes in a step; it selects the assembly
}

var portableHash = &hashKernel{name: "portable", vector: HashSize}

// hashCall absorbs blocks, which is one or more whole vectors, into sum. It reads
// a power for each block of a batch, from the end of powers. Like callAssembly, it
// checks nothing and is a point of preemption.
//
//go:noinline
func hashCall(vector int, sum *[HashSize]byte, powers [][HashSize]byte, blocks []byte) {
	raceRead(blocks)
	hashAssembly(vector, sum, powers, blocks)
}

var chosenHashKernel = sync.OnceValues(func() (*hashKernel, error) {
	k, err := chosenKernel()
	if err != nil {
		return nil, err
	}
	return chooseHash(assemblyHashKernels, k, (*hashKernel).passesSelfTest), nil
})

// chooseHash returns the first candidate that is no wider than the matrix kernel, that
// the CPU has and that is sound, or else the portable one.
func chooseHash(candidates []*hashKernel, matrix *kernel, sound func(*hashKernel) bool) *hashKernel {
	for _, k := range candidates {
		if k.vector > matrix.vector || cpuHas(k.needs) != nil {
			continue
		}
		if sound(k) {
			return k
		}
	}
	return portableHash
}

func (k *hashKernel) passesSelfTest() bool {
	key := [HashSize]byte([]byte("self-test's key\xff"))
	return hashMatchesPortable(newHash(key, k), key)
}
