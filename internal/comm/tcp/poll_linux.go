package tcp

import (
	"net"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// pollTime is a few times what it costs to put a thread to sleep and wake it.
const pollTime = 200 * time.Microsecond

// A poller reads what is about to arrive without going to sleep for it.
type poller struct {
	conn net.Conn
	raw  syscall.RawConn
	// poll and its argument and result are kept here so that a read allocates nothing.
	poll func(fd uintptr)
	into []byte
	got  int
}

func newPoller(conn net.Conn) *poller {
	p := &poller{conn: conn}
	if c, ok := conn.(syscall.Conn); ok {
		p.raw, _ = c.SyscallConn()
	}
	p.poll = p.spin
	return p
}

func (p *poller) read(b []byte) (int, error) {
	if p.raw != nil {
		p.into = b
		err := p.raw.Control(p.poll)
		p.into = nil
		if err == nil && p.got > 0 {
			return p.got, nil
		}
	}
	return p.conn.Read(b) // which also finds a socket that has ended
}

func (p *poller) spin(fd uintptr) {
	for start := time.Now(); ; {
		var err error
		if p.got, err = unix.Read(int(fd), p.into); err != unix.EAGAIN || time.Since(start) > pollTime {
			return
		}
		// The peer may be waiting for this very core.
		_, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0)
	}
}
