package mesh

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"sync/atomic"
)

// A peer has a goroutine that reads and one that writes, so that no round waits on a
// socket. Its memory is bounded: two frames coming in, and a share of the outboxes.
type peer struct {
	id      int
	queue   chan []byte   // records to write
	written atomic.Uint64 // the last round whose frame is written whole
	stop    func()        // ends its goroutines and its connection; call it under the mesh's mutex
	done    chan struct{} // closed when they have ended

	// Guarded by the mesh's mutex.
	connected, greeted, ready bool
	sent, received            uint64    // the last round whose frame was queued, and is in
	frames                    [2][]byte // by the parity of the round
	ended                     error     // why no more will come; errFinished if that is no fault
}

var errFinished = errors.New("finished")

// maxQueued is the frames that can be waiting for a correct peer. When this node enters
// round r the peer has sent r-1. So it has read r-2, whose write may be just returning.
const maxQueued = 3

// send never blocks: the queue has room for those frames and the two other records.
func (p *peer) send(record []byte) {
	if p.ended == nil {
		p.queue <- record
	}
}

// serve runs a peer from its connecting to its end. joining ends with the join.
func (m *Mesh) serve(life, joining context.Context, p *peer, connect Connector) {
	defer close(p.done)
	conn, err := connect(joining, p.id)
	switch {
	case err == nil && conn == nil:
		err = errors.New("no connection was given")
	case joining.Err() != nil && errors.Is(err, joining.Err()): // that is not the caller's cancelling
		err = errors.New("no connection before the join ended")
	}
	if err != nil {
		m.update(func() { p.end(fmt.Errorf("%w: %w", ErrAbsent, err)) })
		return
	}
	m.update(func() { p.connected = true })

	var helpers sync.WaitGroup
	helpers.Go(func() {
		<-life.Done()
		_ = conn.Close() // there is nobody to tell
	})
	ours, spoken := m.hello(p.id), make(chan struct{})
	helpers.Go(func() {
		_, err := conn.Write(ours.marshal())
		close(spoken)
		if err == nil {
			p.write(life, conn)
		}
	})

	theirs, err := readHello(conn)
	if err == nil {
		err = theirs.answers(ours)
	}
	if errors.Is(err, ErrMismatch) {
		<-spoken // so that the peer can name it too
	}
	if err == nil {
		m.update(func() { p.greeted = true })
		err = m.read(life, p, conn)
	}
	m.update(func() {
		p.end(err)
		p.stop()
	})
	helpers.Wait()
}

func (p *peer) end(why error) {
	if p.ended == nil {
		p.ended = why
	}
}

// write stops at a failure. Frames that came before it may still be there to read.
func (p *peer) write(life context.Context, conn net.Conn) {
	for {
		select {
		case <-life.Done():
			return
		case record := <-p.queue:
			if _, err := conn.Write(record); err != nil {
				return
			}
			if kind(record[0]) == kindFrame {
				p.written.Add(1)
			}
		}
	}
}

// read takes frames up to one round past this node's. A correct peer cannot be further
// ahead, since it needs this node's frames too. One that is, is simply not read.
func (m *Mesh) read(life context.Context, p *peer, conn net.Conn) error {
	header := make([]byte, headerSize)
	for round := uint64(1); ; {
		k, length, err := readHeader(conn, header)
		switch {
		case err != nil:
			return err
		case k == kindFinished:
			return errFinished
		case k == kindLeaving:
			return fmt.Errorf("%w: it left", ErrDisconnected)
		case k == kindReady && p.ready:
			return fmt.Errorf("%w: it was ready twice", ErrMalformed)
		case k == kindReady:
			m.update(func() { p.ready = true })
			continue
		}

		m.mu.Lock()
		for round > m.round+1 && life.Err() == nil {
			m.advanced.Wait()
		}
		frame := p.frames[round%2]
		m.mu.Unlock()
		if life.Err() != nil {
			return net.ErrClosed
		}
		frame = slices.Grow(frame[:0], length)[:length]
		if err := readFull(conn, frame); err != nil {
			return err
		}
		m.update(func() {
			if p.ended == nil {
				p.frames[round%2] = frame
				p.received = round
				p.ready = true
			}
		})
		round++
	}
}
