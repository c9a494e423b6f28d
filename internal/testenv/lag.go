package testenv

import (
	"bytes"
	"net"
	"sync"
	"time"
)

// A laggingConn passes its writes through a queue, in which each waits until it is due.
type laggingConn struct {
	net.Conn
	delay  func() time.Duration
	queue  chan delayedWrite
	closed chan struct{}
	once   sync.Once
}

type delayedWrite struct {
	due  time.Time
	data []byte
}

// DelayWrites returns c with each write held back by what delay returns, and still in order.
// Up to 1,024 writes can be on their way at once. Close delivers those first, for as long
// as the other end takes them within a second.
func DelayWrites(c net.Conn, delay func() time.Duration) net.Conn {
	l := &laggingConn{Conn: c, delay: delay, queue: make(chan delayedWrite, 1024), closed: make(chan struct{})}
	go l.deliver()
	return l
}

func (l *laggingConn) deliver() {
	defer l.Conn.Close()
	for {
		var p delayedWrite
		select {
		case p = <-l.queue:
		case <-l.closed:
			if len(l.queue) == 0 {
				return
			}
			p = <-l.queue
		}
		time.Sleep(time.Until(p.due))
		_, _ = l.Conn.Write(p.data) // what the other end no longer reads is lost, as on a network
	}
}

func (l *laggingConn) Write(b []byte) (int, error) {
	select {
	case <-l.closed:
		return 0, net.ErrClosed
	case l.queue <- delayedWrite{time.Now().Add(l.delay()), bytes.Clone(b)}:
		return len(b), nil
	}
}

func (l *laggingConn) Close() error {
	l.once.Do(func() { close(l.closed) })
	_ = l.SetReadDeadline(time.Now())
	return l.SetWriteDeadline(time.Now().Add(time.Second))
}
