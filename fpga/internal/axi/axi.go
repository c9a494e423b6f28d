// Package axi has the signals of an AXI4 port with one ID, a monitor of their rules,
// and a master that is programmed in Go.
package axi

// A Word is the data of a beat, lane 0 first. A narrower bus uses its start.
type Word [16]byte

// Values of a burst's type, and of a response.
const (
	Incr       = 1
	Okay       = 0
	SlaveError = 2
)

// An Address is the AW or the AR channel.
type Address struct {
	Valid            bool
	Addr             uint64
	Len, Size, Burst uint64 // beats less one; log2 of the bytes in each
}

// WriteData is the W channel.
type WriteData struct {
	Valid, Last bool
	Data        Word
	Strb        uint64
}

// A Response is the B channel.
type Response struct {
	Valid bool
	Resp  uint64
}

// ReadData is the R channel.
type ReadData struct {
	Valid, Last bool
	Data        Word
	Resp        uint64
}

// Master is what a master drives in one cycle.
type Master struct {
	AW, AR         Address
	W              WriteData
	BReady, RReady bool
}

// Slave is what a slave drives in one cycle.
type Slave struct {
	AWReady, WReady, ARReady bool
	B                        Response
	R                        ReadData
}
