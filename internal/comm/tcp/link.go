package tcp

import (
	"context"
	"errors"
	"sync"
	"time"
)

// A link is the connection to one peer.
//
// Whoever holds its turn reads one message. While exchanges follow each other
// closely that is AllToAll itself, which saves waking a goroutine. Otherwise the
// group's watch starts a reader, so that heartbeats and faults are seen and the
// peer's writes never block for long.
type link struct {
	*channel
	group *Group
	peer  int

	turn    chan struct{} // never returned once the link has ended
	arrived chan []byte   // a peer is at most two messages ahead of our reading
	spare   chan []byte   // a buffer that the caller of AllToAll is done with
	ended   chan struct{} // closed when nothing more will arrive
	quiet   time.Duration // the watch's count of the peer's silence

	writing sync.Mutex
	frame   []byte
}

func newLink(g *Group, peer int, c *channel) *link {
	l := &link{
		channel: c, group: g, peer: peer, turn: make(chan struct{}, 1),
		arrived: make(chan []byte, 2), spare: make(chan []byte, 1), ended: make(chan struct{}),
	}
	l.turn <- struct{}{}
	return l
}

// write sends one frame. An error is no reason to blame the peer: it may have
// hung up over another's fault, which the reading side is about to learn.
func (l *link) write(k kind, payload []byte, later int) bool {
	l.writing.Lock()
	defer l.writing.Unlock()
	l.frame = appendFrame(l.frame[:0], k, payload, later)
	_, err := l.stream.Write(l.frame)
	return err == nil
}

func (l *link) send(message []byte) {
	for l.group.ctx.Err() == nil {
		n := min(len(message), maxPayload)
		if !l.write(kindData, message[:n], len(message)-n) || n == len(message) {
			return
		}
		message = message[n:]
	}
}

// receive returns the peer's next message, or fails the group.
func (l *link) receive() ([]byte, bool) {
	for {
		select {
		case message := <-l.arrived:
			return message, true
		case <-l.turn:
			if len(l.arrived) > 0 {
				l.turn <- struct{}{}
			} else {
				l.read(true)
			}
		case <-l.ended:
			if len(l.arrived) == 0 {
				l.group.cancel(faultf(l.peer, "it finished while rank %d still had work for it", l.group.config.Rank))
				return nil, false
			}
		case <-l.group.ctx.Done():
			return nil, false
		}
	}
}

// attend makes sure that somebody is reading.
func (l *link) attend() {
	select {
	case <-l.turn:
		go l.read(false)
	default:
	}
}

// read is called with the turn.
func (l *link) read(eager bool) {
	l.socket.eager = eager
	message, err := l.message(l.buffer)
	if err != nil {
		l.end(err)
		return
	}
	select {
	case l.arrived <- message:
	default:
		l.end(errTooEarly)
		return
	}
	l.turn <- struct{}{}
}

func (l *link) end(err error) {
	_, told := errors.AsType[*Fault](err)
	if !errors.Is(err, errGoodbye) && (told || l.group.leaving.Err() == nil) {
		l.group.cancel(blame(l.group.config.Rank, l.peer, err))
	}
	close(l.ended)
}

// buffer returns the spare buffer, unless it is large and mostly wasted on a
// message of this size.
func (l *link) buffer(size int) []byte {
	select {
	case b := <-l.spare:
		if cap(b) <= max(keptBytes/l.group.config.Ranks, 4*size) {
			return b[:0]
		}
	default:
	}
	return nil
}

func (l *link) recycle(b []byte) {
	if cap(b) > 0 {
		select {
		case l.spare <- b:
		default:
		}
	}
}

// keep sends heartbeats for as long as the link is in use, then the final frame.
// It hangs up only after the peer has, or has sent its own final frame: closing a
// socket that still receives resets it, and the peer may lose what it has not read.
func (l *link) keep() {
	g := l.group
	heartbeat := time.NewTicker(g.config.Silence / heartbeats)
	defer heartbeat.Stop()
	defer l.socket.hangUp()
	// On a fault, not even a write to a frozen peer may block for long.
	defer context.AfterFunc(g.ctx, func() { time.AfterFunc(g.grace(), l.socket.hangUp) })()
	for open := true; open; {
		select {
		case <-heartbeat.C:
			l.write(kindHeartbeat, nil, 0)
		case <-g.leaving.Done():
			open = false
		case <-l.ended:
			open = false
		}
	}
	if cause := context.Cause(g.ctx); cause != nil {
		l.write(kindFault, faultPayload(g.config.Rank, cause), 0)
	} else if g.leaving.Err() != nil {
		l.write(kindGoodbye, nil, 0)
	}
	for {
		select {
		case <-l.turn:
			l.read(false)
		case <-l.ended:
			return
		}
	}
}
