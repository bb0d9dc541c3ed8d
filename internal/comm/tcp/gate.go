package tcp

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// maxHandshakes stays well under the usual limit of 1024 open files.
const maxHandshakes = 256

// A gate takes connections through their handshakes, and passes on those that
// get as far as a hello.
type gate struct {
	security   *tls.Config
	protection protection
	limit      time.Duration
	arrivals   chan arrival
	// mismatched is set once a caller has had another secret or protocol.
	mismatched atomic.Bool

	mu      sync.Mutex
	pending []*caller // oldest first
}

type caller struct {
	*channel
	greeted atomic.Bool
}

type arrival struct {
	*channel
	hello
}

// openGate serves listener until ctx is done, then closes it.
func (j *joiner) openGate(ctx context.Context, listener net.Listener) *gate {
	g := &gate{security: j.security, protection: j.config.protection(), limit: j.config.Silence, arrivals: make(chan arrival)}
	j.running.Go(func() {
		<-ctx.Done()
		_ = listener.Close()
	})
	go func() {
		for ctx.Err() == nil {
			conn, err := listener.Accept()
			if err != nil { // out of files, most likely
				g.evict(1)
				pause(ctx, tick)
				continue
			}
			c := &caller{channel: newChannel(conn, g.limit)}
			g.evict(maxHandshakes)
			g.mu.Lock()
			g.pending = append(g.pending, c)
			g.mu.Unlock()
			go g.admit(ctx, c)
		}
	}()
	return g
}

// evict makes room if there are limit handshakes. A real rank that is hit dials again.
func (g *gate) evict(limit int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.pending) < limit {
		return
	}
	// The newer half is spared: a rank among it may not have had time to speak.
	i := max(0, slices.IndexFunc(g.pending[:len(g.pending)/2], func(c *caller) bool { return !c.greeted.Load() }))
	g.pending[i].socket.hangUp()
	g.pending = slices.Delete(g.pending, i, i+1)
}

// release reports whether c was still pending, and so not evicted.
func (g *gate) release(c *caller) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	i := slices.Index(g.pending, c)
	if i >= 0 {
		g.pending = slices.Delete(g.pending, i, i+1)
	}
	return i >= 0
}

func (g *gate) admit(ctx context.Context, c *caller) {
	stop := context.AfterFunc(ctx, c.socket.hangUp)
	h, err := g.handshake(c)
	if pending, open := g.release(c), stop(); pending && open && err == nil {
		select {
		case g.arrivals <- arrival{c.channel, h}:
			return
		case <-ctx.Done():
		}
	}
	c.socket.hangUp()
}

func (g *gate) handshake(c *caller) (hello, error) {
	if err := c.greet(g.protection); err != nil {
		if _, ok := errors.AsType[refusal](err); ok {
			g.mismatched.Store(true)
		}
		return hello{}, err
	}
	c.greeted.Store(true)
	if err := c.secure(g.security, tls.Server); err != nil {
		g.mismatched.Store(true)
		return hello{}, err
	}
	return readHandshake[hello](&c.decoder)
}

// accept acknowledges the hello, and reports whether the caller is still there.
func (a arrival) accept() bool {
	if writeHandshake(a.channel, answer{}) != nil {
		a.socket.hangUp()
		return false
	}
	a.established()
	return true
}

func (a arrival) refuse(why answer) {
	_ = writeHandshake(a.channel, why) // a caller that has gone needs no reason
	a.socket.hangUp()
}
