// Package linktest puts a proxy on a loopback link, to cut, stall or delay it.
package linktest

import (
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const anyLoopbackPort = "127.0.0.1:0"

// FreeAddress returns a loopback HOST:PORT on which nothing listened just now.
func FreeAddress() (string, error) {
	listener, err := net.Listen("tcp", anyLoopbackPort)
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// A Proxy forwards connections to one address. Give its address to a rank as
// the coordinator's, or let the rank that listens behind it advertise it.
type Proxy struct {
	listener net.Listener
	target   string
	delay    atomic.Int64
	stalled  atomic.Bool
	corrupt  atomic.Bool
	cut      chan struct{}
	cutOnce  sync.Once
}

// New starts a proxy to target, which need not be listening yet. Cut stops it.
func New(target string) (*Proxy, error) {
	listener, err := net.Listen("tcp", anyLoopbackPort)
	if err != nil {
		return nil, err
	}
	p := &Proxy{listener: listener, target: target, cut: make(chan struct{})}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go p.serve(conn)
		}
	}()
	return p, nil
}

// Address returns the HOST:PORT to dial in place of the target.
func (p *Proxy) Address() string { return p.listener.Addr().String() }

// Delay holds bytes back for d in each direction, without limiting their rate.
func (p *Proxy) Delay(d time.Duration) { p.delay.Store(int64(d)) }

// BlackHole stops all traffic for good, and tells neither end.
func (p *Proxy) BlackHole() { p.stalled.Store(true) }

// Corrupt flips one bit of the next bytes to pass.
func (p *Proxy) Corrupt() { p.corrupt.Store(true) }

// Cut closes all connections, and the proxy.
func (p *Proxy) Cut() {
	p.cutOnce.Do(func() {
		close(p.cut)
		_ = p.listener.Close()
	})
}

func (p *Proxy) serve(near net.Conn) {
	defer func() { _ = near.Close() }()
	far, err := net.Dial("tcp", p.target)
	if err != nil {
		return
	}
	defer func() { _ = far.Close() }()
	done := make(chan struct{}, 2)
	go p.forward(near, far, done)
	go p.forward(far, near, done)
	for range cap(done) {
		select {
		case <-done:
		case <-p.cut:
			return
		}
	}
}

type packet struct {
	data []byte // nil at the end of the stream
	due  time.Time
}

func (p *Proxy) forward(from, to net.Conn, done chan<- struct{}) {
	inFlight := make(chan packet, 256)
	go p.read(from, inFlight)
	for next := range inFlight {
		time.Sleep(time.Until(next.due))
		if p.stalled.Load() {
			<-p.cut
		} else if next.data != nil {
			_, _ = to.Write(next.data) // a dead end shows in the other direction
		} else if half, ok := to.(*net.TCPConn); ok {
			_ = half.CloseWrite()
		}
	}
	done <- struct{}{}
}

func (p *Proxy) read(from net.Conn, inFlight chan<- packet) {
	defer close(inFlight)
	buffer := make([]byte, 64<<10)
	for {
		n, err := from.Read(buffer)
		due := time.Now().Add(time.Duration(p.delay.Load()))
		if n > 0 {
			if p.corrupt.Swap(false) {
				buffer[n-1] ^= 1
			}
			inFlight <- packet{append([]byte(nil), buffer[:n]...), due}
		}
		if err != nil {
			inFlight <- packet{nil, due}
			return
		}
	}
}
