//go:build !linux

package tcp

import "net"

// A poller is a plain blocking read here.
type poller struct{ conn net.Conn }

func newPoller(conn net.Conn) *poller { return &poller{conn} }

func (p *poller) read(b []byte) (int, error) { return p.conn.Read(b) }
