// Package lag delays a connection, for tests and benchmarks.
package lag

import (
	"bytes"
	"net"
	"sync"
	"time"
)

type conn struct {
	net.Conn
	delay  func() time.Duration
	queue  chan parcel
	closed chan struct{}
	once   sync.Once
}

type parcel struct {
	due  time.Time
	data []byte
}

// Writes returns c with each write held back by what delay returns, and still in order.
// Up to 1,024 writes can be on their way at once. Close delivers those first, for as long
// as the other end takes them within a second.
func Writes(c net.Conn, delay func() time.Duration) net.Conn {
	l := &conn{Conn: c, delay: delay, queue: make(chan parcel, 1024), closed: make(chan struct{})}
	go l.deliver()
	return l
}

func (l *conn) deliver() {
	defer l.Conn.Close()
	for {
		var p parcel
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

func (l *conn) Write(b []byte) (int, error) {
	select {
	case <-l.closed:
		return 0, net.ErrClosed
	case l.queue <- parcel{time.Now().Add(l.delay()), bytes.Clone(b)}:
		return len(b), nil
	}
}

func (l *conn) Close() error {
	l.once.Do(func() { close(l.closed) })
	_ = l.SetReadDeadline(time.Now())
	return l.SetWriteDeadline(time.Now().Add(time.Second))
}
