package gf

import (
	"fmt"
	"math/bits"
	"os"
	"strings"
	"sync"

	"github.com/klauspost/cpuid/v2"
)

// An op is what a kernel does with the product. The assembly knows these numbers.
type op int

const (
	opStore   op = iota // dst = product
	opStream            // the same, past the cache if the kernel can; dst is aligned to a cache line
	opAdd               // dst ^= product
	opCompare           // find where dst != product

	// Hints on prefetching, which the assembly for AVX-512 takes added to one of those.
	opPrefetch = 1 << 8 // prefetch in a loop that is unrolled over the inputs too
	opLoop     = 1 << 9 // take the loop that is not, which always prefetches
)

// A routine selects a kernel's code. A function value would do, but a call
// through one moves its arguments to the heap.
type routine int

const (
	routinePortable routine = iota
	routineAVX512GFNI
	routineAVX2GFNI
	routineAVX2
	routineSSSE3
	routineNEON

	routineWide routine = 8 // added to one of those, for elements of two bytes
)

// A kernel is one implementation of a matrix times slices.
type kernel struct {
	name     string
	routine  routine
	needs    []cpuid.FeatureID
	form     form
	maxRows  int // the most outputs in a call
	minBytes int // the shortest range in a call
	speed    int // products per nanosecond, roughly; it sizes blocks and threads
	vector   int // bytes in its registers, or 0 without assembly; no hash kernel is wider
}

// Bounds over all kernels, for scratch space on the stack.
const (
	mostRows     = 10
	mostMinBytes = 32
)

const (
	wideRows = 4 // maxRows of the assembly for elements of two bytes
	// No kernel steps back in a range that is a multiple of wholeBytes.
	wholeBytes = 64
)

// AVX-512 has code of its own for two cases in which the loop over columns is not what takes the time.
const (
	// On short slices, it checks the operands while it multiplies.
	fusedRows, fusedBytes = 8, 255
	// It keeps a small matrix in registers, on slices that repay loading it.
	residentRows, residentInputs, residentBytes = 4, 6, 1 << 10
)

var portable = &kernel{name: "portable", form: plain, maxRows: 8, minBytes: 1, speed: 16}

// wide returns the kernel's counterpart for elements of two bytes.
func (k *kernel) wide() *kernel {
	w := *k
	switch k.form {
	case affine:
		w.form = wideAffine
	case nibbles:
		w.form, w.minBytes = wideNibbles, 2*k.minBytes
	default:
		return k
	}
	w.routine, w.maxRows, w.speed = k.routine+routineWide, wideRows, k.speed/2
	return &w
}

// kernels lists those in this build, fastest first.
var kernels = append(assemblyKernels[:len(assemblyKernels):len(assemblyKernels)], portable)

const kernelVariable = "EVARISTE_KERNEL"

var chosenKernel = sync.OnceValues(func() (*kernel, error) {
	return choose(kernels, os.Getenv(kernelVariable))
})

// choose returns the named kernel, or for no name the first that is usable.
func choose(candidates []*kernel, name string) (*kernel, error) {
	var names []string
	for _, k := range candidates {
		if name == "" && k.usable() == nil {
			return k, nil
		}
		if name == k.name {
			if err := k.usable(); err != nil {
				return nil, fmt.Errorf("%s=%s: %w", kernelVariable, name, err)
			}
			return k, nil
		}
		names = append(names, k.name)
	}
	return nil, fmt.Errorf("%s=%s: %w: this build has %s", kernelVariable, name, ErrKernel, strings.Join(names, ", "))
}

func (k *kernel) usable() error {
	if err := k.supported(); err != nil {
		return err
	}
	if k == portable {
		return nil
	}
	// 13 bits reach every nibble of a wide element, and their tables are quick to build.
	for _, poly := range []uint32{0x11d, 0x201b} {
		f, err := newField(bits.Len32(poly)-1, poly, k)
		if err != nil {
			return err
		}
		if !matchesPortable(f) {
			return fmt.Errorf("%w: it failed its self-test", ErrKernel)
		}
	}
	return nil
}

func (k *kernel) supported() error { return cpuHas(k.needs) }

func cpuHas(needs []cpuid.FeatureID) error {
	var missing []string
	for _, feature := range needs {
		if !cpuid.CPU.Has(feature) {
			missing = append(missing, feature.String())
		}
	}
	if missing != nil {
		return fmt.Errorf("%w: this CPU lacks %s", ErrKernel, strings.Join(missing, ", "))
	}
	return nil
}

// Kernel returns the name of the kernel in use. It returns "" if
// EVARISTE_KERNEL names one that cannot be used; [New] then says why.
func Kernel() string {
	k, err := chosenKernel()
	if err != nil {
		return ""
	}
	return k.name
}

// KernelStatus says whether a kernel can be used on this machine.
type KernelStatus struct {
	Name string // the value of EVARISTE_KERNEL that selects it
	Err  error  // nil if the CPU has its instructions and it passes its self-test
}

// Kernels tests every kernel in this build, and lists them fastest first.
func Kernels() []KernelStatus {
	list := make([]KernelStatus, len(kernels))
	for i, k := range kernels {
		list[i] = KernelStatus{k.name, k.usable()}
	}
	return list
}
