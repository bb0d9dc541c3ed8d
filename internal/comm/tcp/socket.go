package tcp

import (
	"net"
	"sync/atomic"
)

// A socket lies under TLS, where it sees every byte as it moves.
type socket struct {
	net.Conn
	heard atomic.Bool // set by each read
	sent  atomic.Int64
	// eager is set, by the one who reads, while an AllToAll waits on this socket.
	eager  bool
	poller *poller
}

func newSocket(conn net.Conn) *socket { return &socket{Conn: conn, poller: newPoller(conn)} }

func (s *socket) Read(b []byte) (n int, err error) {
	if s.eager {
		n, err = s.poller.read(b)
	} else {
		n, err = s.Conn.Read(b)
	}
	s.heard.Store(true)
	return n, err
}

func (s *socket) Write(b []byte) (int, error) {
	n, err := s.Conn.Write(b)
	s.sent.Add(int64(n))
	return n, err
}

// hangUp ends the connection at once. TLS's own Close could block, and frames
// already tell an orderly end from a cut.
func (s *socket) hangUp() { _ = s.Close() }
