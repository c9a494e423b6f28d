package codedbuf

import (
	"encoding/binary"
	"math/bits"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/evariste/evariste/internal/race"
)

// A Bus is simulated memory, in aligned little-endian words of 8 bytes.
type Bus interface {
	Load(offset int) uint64
	Store(offset int, value uint64)
	// Fence orders the caller's earlier accesses before its later ones: loads for
	// a reader's fence, and stores for a writer's.
	Fence(f Fence)
}

// A streamer is a Bus that also has amd64's streaming stores, which only the fences
// BeforeStreaming and AfterStreaming order. Every copy into it streams.
type streamer interface {
	Bus
	Stream(offset int, value uint64)
}

// A Fence names one of the algorithm's barriers, so that a test can take it away.
type Fence int

// The writer's fences, each named for what must be visible before it goes on.
const (
	AfterEntry Fence = iota
	AfterAnnouncing
	AfterEdits
	AfterCommit
	AfterRedundancy
	AfterTail
	AfterTakingOver
	// The reader's, each named for what must have been loaded.
	AfterGlanceTail
	AfterGlance
	AfterState
	AfterCut
	AfterData
	AfterHead
	AfterEntries
	AfterOpen
	AfterSurvivors
	AfterRecovery
	// The writer's again, around stores that may stream.
	BeforeStreaming
	AfterStreaming
	// NumFences is the number of fences, and is none itself.
	NumFences
)

// Memory is a buffer's bytes. Plain accesses are in no order but that of the fences.
type Memory struct {
	bytes []byte // nil if bus is used
	bus   Bus
	// streamer is bus, if that has streaming stores, and otherwise nil.
	streamer streamer
}

// Mapped returns the memory of bytes that are aligned to a word.
func Mapped(bytes []byte) *Memory {
	if haveFences {
		return &Memory{bytes: bytes}
	}
	return Simulated(atomicWords(bytes))
}

// Simulated returns memory that is reached a word at a time.
func Simulated(bus Bus) *Memory {
	m := &Memory{bus: bus}
	m.streamer, _ = bus.(streamer)
	return m
}

func wordAt(b []byte, offset int) *uint64 { return (*uint64)(unsafe.Pointer(&b[offset])) }

// Load returns an aligned word, whole. It and Store spell wordAt out, to stay
// small enough to inline.
func (m *Memory) Load(offset int) uint64 {
	if m.bus != nil {
		return m.bus.Load(offset)
	}
	if race.Enabled {
		// The detector's atomics run on the system stack, where a fault cannot be
		// recovered. Its call before each plain load keeps the compiler in order.
		return *wordAt(m.bytes, offset)
	}
	return atomic.LoadUint64((*uint64)(unsafe.Pointer(&m.bytes[offset])))
}

// Store sets an aligned word, whole.
func (m *Memory) Store(offset int, value uint64) {
	if m.bus != nil {
		m.bus.Store(offset, value)
	} else {
		*(*uint64)(unsafe.Pointer(&m.bytes[offset])) = value
	}
}

// loadFence is a reader's fence. The compiler needs none: Load is atomic, and so
// stays in order with the copies around it.
func (m *Memory) loadFence(f Fence) {
	if m.bus != nil {
		m.bus.Fence(f)
	} else {
		orderLoads()
	}
}

// storeFence is a writer's fence. It may make a call that the compiler cannot see
// into, so no store is moved or dropped across it. An atomic store would do that
// too, but on amd64 it waits for the cache line, which readers keep taking away.
func (m *Memory) storeFence(f Fence) {
	if m.bus != nil {
		m.bus.Fence(f)
	} else {
		orderStores()
	}
}

// maxCopy bounds one copy or comparison. Those cannot be preempted, so a long
// one would hold up the collector, and with it a writer in the same process.
const maxCopy = 1 << 20

// copyLong recurses, since a goroutine yields on request at a call.
func copyLong(dst, src []byte) {
	if len(src) <= maxCopy {
		copy(dst, src)
		return
	}
	half := len(src) / 2 &^ (line - 1)
	copyLong(dst, src[:half])
	copyLong(dst[half:], src[half:])
}

// Read copies bytes out, in no particular order.
func (m *Memory) Read(dst []byte, offset int) {
	if m.bus == nil && len(dst) <= maxCopy {
		copy(dst, m.bytes[offset:])
	} else {
		m.readInParts(dst, offset)
	}
}

func (m *Memory) readInParts(dst []byte, offset int) {
	if m.bus == nil {
		copyLong(dst, m.bytes[offset:][:len(dst)])
		return
	}
	var b [word]byte
	for len(dst) > 0 {
		binary.LittleEndian.PutUint64(b[:], m.bus.Load(offset&^(word-1)))
		n := copy(dst, b[offset%word:])
		dst = dst[n:]
		offset += n
	}
}

// Write copies bytes in, in no particular order, but within the writer's fences.
// Only the one writer may call it.
func (m *Memory) Write(offset int, src []byte) {
	if m.bus == nil && len(src) <= maxOrdinary {
		copyOrdinary(m.bytes[offset:][:len(src)], src)
		return
	}
	m.beginStreaming()
	m.stream(offset, src)
	m.endStreaming()
}

// beginStreaming and endStreaming enclose all stores whose instructions this package
// does not choose: those of Go's copy, and of gf's kernels. Either may stream, at
// lengths that are theirs to change, and on amd64 storeFence does not hold such a
// store back. Readers would see an edit before its announcement.
func (m *Memory) beginStreaming() { m.streamFence(BeforeStreaming) }
func (m *Memory) endStreaming()   { m.streamFence(AfterStreaming) }

func (m *Memory) streamFence(f Fence) {
	if m.bus == nil {
		orderStreams()
	} else if m.streamer != nil {
		m.streamer.Fence(f)
	}
}

// stream copies bytes in with stores of any kind, between beginStreaming and endStreaming.
func (m *Memory) stream(offset int, src []byte) {
	switch {
	case m.bus == nil:
		copyLong(m.bytes[offset:], src)
	case m.streamer != nil:
		m.storeWords(offset, src, m.streamer.Stream)
	default:
		m.storeWords(offset, src, m.bus.Store)
	}
}

func (m *Memory) storeWords(offset int, src []byte, store func(offset int, value uint64)) {
	var b [word]byte
	for len(src) > 0 {
		start := offset &^ (word - 1)
		if offset != start || len(src) < word {
			binary.LittleEndian.PutUint64(b[:], m.bus.Load(start))
		}
		n := copy(b[offset%word:], src)
		store(start, binary.LittleEndian.Uint64(b[:]))
		src = src[n:]
		offset += n
	}
}

// move copies n bytes within the memory.
func (m *Memory) move(to, from, n int) {
	if m.bus == nil {
		m.Write(to, m.bytes[from:][:n])
	} else {
		m.moveWords(to, from, n)
	}
}

// moveTwice is two calls of move, but quicker for a few bytes.
func (m *Memory) moveTwice(first, second, from, n int) {
	if m.bus == nil && n <= maxOrdinary {
		src := m.bytes[from:][:n]
		copyOrdinary(m.bytes[first:][:n], src)
		copyOrdinary(m.bytes[second:][:n], src)
		return
	}
	m.move(first, from, n)
	m.move(second, from, n)
}

func (m *Memory) moveWords(to, from, n int) {
	var b [word]byte
	m.beginStreaming()
	for done := 0; done < n; {
		part := b[:min(n-done, word-(to+done)%word)]
		m.Read(part, from+done)
		m.stream(to+done, part)
		done += len(part)
	}
	m.endStreaming()
}

// borrow returns n bytes to compute on: the memory itself if it is mapped, and
// otherwise a copy, kept in room. Changes take effect by giveBack at the latest,
// and belong between beginStreaming and endStreaming.
func (m *Memory) borrow(offset, n int, room *[]byte) []byte {
	if m.bus == nil {
		return m.bytes[offset : offset+n]
	}
	return m.borrowCopy(offset, n, room)
}

func (m *Memory) borrowCopy(offset, n int, room *[]byte) []byte {
	if cap(*room) < n {
		*room = make([]byte, n)
	}
	m.Read((*room)[:n], offset)
	return (*room)[:n]
}

func (m *Memory) giveBack(offset int, borrowed []byte) {
	if m.bus != nil {
		m.stream(offset, borrowed)
	}
}

// atomicWords is a mapping on a CPU for which there are no fences here. Go's
// atomic accesses are all ordered with each other, which is stronger.
type atomicWords []byte

func (a atomicWords) Load(offset int) uint64 {
	return littleEndian(atomic.LoadUint64(wordAt(a, offset)))
}
func (a atomicWords) Store(offset int, v uint64) {
	atomic.StoreUint64(wordAt(a, offset), littleEndian(v))
}
func (atomicWords) Fence(Fence) {}

func littleEndian(v uint64) uint64 {
	if cpu.IsBigEndian {
		return bits.ReverseBytes64(v)
	}
	return v
}
