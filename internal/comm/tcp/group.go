package tcp

import (
	"context"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	tick       = 10 * time.Millisecond // how soon an unread link gets a reader
	heartbeats = 10                    // in each Config.Silence
	maxGrace   = 2 * time.Second       // for telling the peers of a fault
	keptBytes  = 2 << 20               // of idle receive buffers, over all peers
)

// A Group is one rank's end of a job. It is a comm.Transport whose shards
// are the ranks. AllToAll is for one goroutine at a time, the rest for any.
type Group struct {
	config  Config
	ctx     context.Context
	cancel  context.CancelCauseFunc
	leaving context.Context // done on a fault or on Close
	leave   context.CancelFunc

	links   []atomic.Pointer[link] // by rank; filled in while joining
	running sync.WaitGroup         // whatever holds a socket open
	sending sync.WaitGroup
	in      [][]byte

	exchanges atomic.Int64
	waiting   atomic.Int64
}

// Stats says what a rank's exchanges have cost.
type Stats struct {
	BytesSent int64         // on the wire, with frames, TLS and heartbeats
	Exchanges int64         // calls of AllToAll
	Waiting   time.Duration // spent in AllToAll
}

func newGroup(ctx context.Context, c Config) *Group {
	g := &Group{config: c, links: make([]atomic.Pointer[link], c.Ranks), in: make([][]byte, c.Ranks)}
	g.ctx, g.cancel = context.WithCancelCause(ctx)
	g.leaving, g.leave = context.WithCancel(g.ctx)
	return g
}

func (g *Group) add(peer int, c *channel) *link {
	l := newLink(g, peer, c)
	g.links[peer].Store(l)
	g.running.Go(l.keep)
	return l
}

// peers yields the links made so far. Each rank starts from its successor, so
// that they do not all turn to the same peer at once.
func (g *Group) peers(yield func(*link) bool) {
	for i := 1; i < len(g.links); i++ {
		if l := g.links[(g.config.Rank+i)%len(g.links)].Load(); l != nil && !yield(l) {
			return
		}
	}
}

// Shard returns this rank's number.
func (g *Group) Shard() int { return g.config.Rank }

// Shards returns the number of ranks.
func (g *Group) Shards() int { return g.config.Ranks }

// Context is cancelled as soon as any rank fails, or the context given to Join
// is. Its cause is a *Fault, or this rank's own error.
func (g *Group) Context() context.Context { return g.ctx }

// AllToAll sends out[i] to rank i, and returns what each rank sent to this one.
func (g *Group) AllToAll(out [][]byte) ([][]byte, error) {
	if len(out) != len(g.in) {
		g.cancel(fmt.Errorf("an exchange of %d messages among %d ranks", len(out), len(g.in)))
	}
	if g.leaving.Err() != nil {
		return nil, g.stopped()
	}
	start := time.Now()
	g.exchanges.Add(1)
	g.post(out)
	ok := g.collect()
	g.sending.Wait()
	g.waiting.Add(int64(time.Since(start)))
	if !ok {
		return nil, g.stopped()
	}
	g.in[g.config.Rank] = out[g.config.Rank]
	return g.in, nil
}

// post starts all sends. A single frame fits the socket's buffer, so it is
// written on the spot; longer messages move side by side, in both directions.
func (g *Group) post(out [][]byte) {
	bulk := false
	for l := range g.peers {
		l.recycle(g.in[l.peer])
		g.in[l.peer] = nil
		if message := out[l.peer]; len(message) <= maxPayload {
			l.send(message)
		} else {
			bulk = true
			g.sending.Go(func() { l.send(message) })
		}
	}
	if bulk {
		for l := range g.peers {
			l.attend()
		}
	}
}

func (g *Group) collect() bool {
	for l := range g.peers {
		message, ok := l.receive()
		if !ok {
			return false
		}
		g.in[l.peer] = message
		l.recycle(l.buffer(len(message))) // lets go of a spare that has become too large
	}
	return true
}

// stopped waits until the peers have been told, for the process may exit next.
func (g *Group) stopped() error {
	g.running.Wait()
	if cause := context.Cause(g.ctx); cause != nil {
		return cause
	}
	return net.ErrClosed
}

// Fail ends the job: the other ranks report "rank N: " and err. It returns
// within a few seconds. Only the first failure counts, and none after Close.
func (g *Group) Fail(err error) {
	g.cancel(err)
	g.running.Wait()
}

// Close says goodbye, and waits until the peers have all that was sent to them,
// though not for them to finish. It returns the job's failure, if there was one.
func (g *Group) Close() error {
	g.leave()
	g.running.Wait()
	return context.Cause(g.ctx)
}

// Stats returns the totals since Join.
func (g *Group) Stats() Stats {
	s := Stats{Exchanges: g.exchanges.Load(), Waiting: time.Duration(g.waiting.Load())}
	for l := range g.peers {
		s.BytesSent += l.socket.sent.Load()
	}
	return s
}

func (g *Group) grace() time.Duration { return min(maxGrace, g.config.Silence) }

// watch finds readers for the links when exchanges pause or stall, and finds silent
// peers. It runs until the group has left and all its links have ended.
func (g *Group) watch() {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	last, exchanges := time.Now(), int64(0)
	for range ticker.C {
		// Time in which this process did not run is not the peers' silence.
		elapsed := min(time.Since(last), g.config.Silence/4)
		last = time.Now()
		before := exchanges
		exchanges = g.exchanges.Load()
		busy := g.leaving.Err() == nil
		for l := range g.peers {
			select {
			case <-l.ended:
				continue
			default:
			}
			busy = true
			if exchanges == before {
				l.attend()
			}
			l.quiet += elapsed
			if l.socket.heard.Swap(false) {
				l.quiet = 0
			} else if l.quiet >= g.config.Silence {
				g.cancel(faultf(l.peer, "rank %d heard nothing from it for %v; it is frozen, or the link is cut", g.config.Rank, g.config.Silence))
			}
		}
		if !busy {
			return
		}
	}
}
