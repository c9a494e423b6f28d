package axi

import (
	"iter"
	"math/bits"
)

// An Agent is a master that runs a program. The program's calls take simulated time.
type Agent struct {
	Out Master
	// Failed is set by an error response, and stays set.
	Failed bool

	bytes      int
	in         Slave
	unanswered int
	yield      func(struct{}) bool
	resume     func() (struct{}, bool)
	stop       func()
}

type stopped struct{}

// NewAgent runs a program up to its first cycle, on a bus of so many bytes.
func NewAgent(bytes int, program func(*Agent)) *Agent {
	a := &Agent{bytes: bytes, Out: Master{BReady: true, RReady: true}}
	a.resume, a.stop = iter.Pull(func(yield func(struct{}) bool) {
		defer func() {
			if cause := recover(); cause != nil && cause != (stopped{}) {
				panic(cause)
			}
		}()
		a.yield = yield
		program(a)
	})
	a.resume()
	return a
}

// Clock is a rising edge, at which the slave was driving in.
func (a *Agent) Clock(in Slave) {
	if a.in = in; in.B.Valid {
		a.unanswered--
	}
	a.Failed = a.Failed || in.B.Valid && in.B.Resp != Okay || in.R.Valid && in.R.Resp != Okay
	a.resume()
}

// Stop ends the program wherever it is.
func (a *Agent) Stop() { a.stop() }

// Tick lets one cycle pass.
func (a *Agent) Tick() {
	if !a.yield(struct{}{}) {
		panic(stopped{})
	}
}

// Wait returns when every write is answered.
func (a *Agent) Wait() {
	for a.unanswered > 0 {
		a.Tick()
	}
}

// burst returns the one that covers n bytes, and how far into its first beat they start.
func (a *Agent) burst(addr uint64, n int) (_ Address, skip int) {
	skip = int(addr % uint64(a.bytes))
	return Address{true, addr - uint64(skip), uint64((skip + n - 1) / a.bytes), uint64(bits.TrailingZeros(uint(a.bytes))), Incr}, skip
}

// Write sends one burst, and does not wait for its response.
func (a *Agent) Write(addr uint64, data []byte) {
	var skip int
	a.Out.AW, skip = a.burst(addr, len(data))
	a.unanswered++
	for a.Out.AW.Valid || a.Out.W.Valid || len(data) > 0 {
		if w := &a.Out.W; !w.Valid && len(data) > 0 {
			n := copy(w.Data[skip:a.bytes], data)
			w.Valid, w.Last, w.Strb = true, n == len(data), (1<<n-1)<<skip
			data, skip = data[n:], 0
		}
		if a.Tick(); a.in.AWReady {
			a.Out.AW = Address{}
		}
		if a.in.WReady {
			a.Out.W = WriteData{}
		}
	}
}

// Read fills dst with one burst.
func (a *Agent) Read(dst []byte, addr uint64) {
	var skip int
	for a.Out.AR, skip = a.burst(addr, len(dst)); len(dst) > 0; {
		if a.Tick(); a.in.ARReady {
			a.Out.AR = Address{}
		}
		if a.in.R.Valid {
			dst, skip = dst[copy(dst, a.in.R.Data[skip:a.bytes]):], 0
		}
	}
}
