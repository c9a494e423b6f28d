package gf

import (
	"fmt"
	"math/bits"
	"os"
	"slices"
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
	// It has straight-line code for a few inputs, and a loop over any number, which always prefetches.
	opPrefetch = 1 << 8 // prefetch in the straight-line code too
	opLoop     = 1 << 9 // take the loop, however few the inputs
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
	routineSVE

	routineGF16 routine = 8 // added to one of those, for elements of two bytes
)

// A kernel is one implementation of a matrix times slices.
type kernel struct {
	name     string            // the value of EVARISTE_KERNEL that selects it
	routine  routine           // its code
	needs    []cpuid.FeatureID // every feature that the code uses
	barred   error             // if not nil, why this system must not run it even on a CPU with those features
	format   coeffFormat       // how the code reads coefficients
	maxRows  int               // the most outputs in a call
	minBytes int               // the shortest range in a call
	speed    int               // products per nanosecond, roughly; it sizes blocks and threads
	vector   int               // bytes in its registers, or in those of its base, or 0 without assembly; no hash kernel is wider
	lanes    *laneCode         // its code for decoding, or nil without assembly
	base     *kernel           // if not nil, the kernel whose code does all but the matrix product on elements of one byte
	column   int               // bytes in a turn of its widest loop, if that depends on the CPU; the self-test covers as many
}

// Bounds over all kernels, for scratch space on the stack.
const (
	maxKernelRows = 10 // the largest maxRows
	maxMinBytes   = 32 // the largest minBytes
)

const (
	maxRowsGF16 = 4 // maxRows of the assembly for elements of two bytes
	// A kernel may end a range with a vector that steps back over bytes that it has done.
	// None does so in a range that is a multiple of noStepBackBytes.
	noStepBackBytes = 64
)

// AVX-512 has code of its own for two cases in which the loop over columns is not what takes the time.
const (
	// On short slices, mulChecked checks the operands while it multiplies.
	maxCheckedRows  = 8
	maxCheckedBytes = 255

	// On slices that repay loading it, mulInRegisters keeps a small matrix in registers.
	maxRegisterRows   = 4
	maxRegisterInputs = 6
	minRegisterBytes  = 1 << 10
)

var portable = &kernel{name: "portable", format: formatPlain, maxRows: 8, minBytes: 1, speed: 16}

// isExact reports whether a comparison by the kernel finds the very byte that differs. The assembly for elements of one byte does.
func (k *kernel) isExact() bool { return k.routine != routinePortable && k.routine < routineGF16 }

// forGF16 returns the kernel's counterpart for elements of two bytes.
func (k *kernel) forGF16() *kernel {
	if k.base != nil {
		return k.base.forGF16()
	}
	gf16 := *k
	switch k.format {
	case formatAffine:
		gf16.format = formatAffineGF16
	case formatNibbles:
		gf16.format = formatNibblesGF16
		gf16.minBytes = 2 * k.minBytes // a vector of low bytes and one of high bytes
	default: // it serves both sizes, or is for two bytes already
		return k
	}
	gf16.routine = k.routine + routineGF16
	gf16.maxRows = maxRowsGF16
	gf16.speed = k.speed / 2
	return &gf16
}

// kernels lists those in this build, fastest first.
var kernels = append(slices.Clip(assemblyKernels), portable)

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

// usable returns nil if the kernel can run here and passes its self-test, and otherwise the cause.
func (k *kernel) usable() error {
	if err := k.supported(); err != nil {
		return err
	}
	if k == portable {
		return nil
	}
	// 13 bits reach every nibble of an element of two bytes, and their tables are quick to build.
	for _, poly := range []uint32{0x11d, 0x201b} {
		degree := bits.Len32(poly) - 1
		f, err := newField(degree, poly, k)
		if err != nil {
			return err
		}
		if !matchesPortable(f) {
			return fmt.Errorf("%w: it failed its self-test", ErrKernel)
		}
	}
	return nil
}

// supported returns nil if the CPU and the system can run the kernel, and otherwise the cause.
func (k *kernel) supported() error {
	if err := cpuHas(k.needs); err != nil {
		return err
	}
	return k.barred
}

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
	Err  error  // nil if the CPU and the system support it, and it passes its self-test
}

// Kernels tests every kernel in this build, and lists them fastest first.
func Kernels() []KernelStatus {
	list := make([]KernelStatus, len(kernels))
	for i, k := range kernels {
		list[i] = KernelStatus{Name: k.name, Err: k.usable()}
	}
	return list
}
