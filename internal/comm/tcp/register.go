package tcp

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

// register is the join of every rank but 0.
func (j *joiner) register() error {
	c := j.config
	var listener net.Listener
	var address string
	var unable error
	defer func() {
		if listener != nil {
			_ = listener.Close()
		}
	}()
	toCoordinator, err := j.dial(c.Coordinator, j.deadline, func(conn net.Conn) hello {
		if listener == nil && c.Rank < c.Ranks-1 { // nobody dials the last rank
			listener, address, unable = c.listenAsPeer(j.ctx, ipOf(conn.LocalAddr()))
		}
		return hello{Rank: c.Rank, Ranks: c.Ranks, Address: address, Facts: c.Agree}
	})
	if _, refused := errors.AsType[refusal](err); refused {
		return fmt.Errorf("rank %d cannot join rank 0 at %s: %w", c.Rank, c.Coordinator, err)
	} else if err != nil {
		return fmt.Errorf("rank 0 did not join within %v: cannot reach it at %s: %s", c.JoinTimeout, c.Coordinator, brief(err))
	}
	coordinator := j.add(0, toCoordinator)
	if unable != nil { // only now can the others be told
		return unable
	}
	r, err := j.awaitStatus(coordinator)
	if err != nil {
		return err
	}
	var dialling sync.WaitGroup
	for peer := 1; peer < c.Rank; peer++ {
		dialling.Go(func() { j.dialPeer(peer, r, coordinator.socket.RemoteAddr()) })
	}
	if listener != nil {
		j.acceptPeers(listener, r.Job, address)
	}
	dialling.Wait()
	return context.Cause(j.ctx)
}

// awaitStatus asks who is missing until nobody is. Rank 0 answers when that has
// changed, so this rank can name them even if its own time is up first.
func (j *joiner) awaitStatus(coordinator *link) (joinStatus, error) {
	var latest atomic.Pointer[joinStatus]
	latest.Store(&joinStatus{Missing: "the other ranks"})
	timeout := time.AfterFunc(time.Until(j.deadline), func() { j.cancel(j.overdue(*latest.Load())) })
	defer timeout.Stop()
	for {
		message, ok := coordinator.receive()
		if !ok {
			return joinStatus{}, context.Cause(j.ctx)
		}
		var r joinStatus
		if err := json.Unmarshal(message, &r); err != nil || r.Job != "" && len(r.Addresses) != j.config.Ranks {
			return r, faultf(0, "it sent a bad list of ranks")
		}
		if r.Job != "" {
			return r, nil
		}
		latest.Store(&r)
		coordinator.send(nil)
	}
}

func (j *joiner) dialPeer(peer int, r joinStatus, coordinator net.Addr) {
	address := r.Addresses[peer]
	if host, port, err := net.SplitHostPort(address); err == nil && host == "" {
		address = net.JoinHostPort(ipOf(coordinator).String(), port)
	}
	c, err := j.dial(address, time.Now().Add(j.config.Silence), func(net.Conn) hello {
		return hello{Rank: j.config.Rank, Ranks: j.config.Ranks, Job: r.Job, To: peer}
	})
	if err != nil {
		j.cancel(faultf(peer, "rank %d cannot reach it at %s: %s; check the address that it advertises, and the firewall",
			j.config.Rank, printable(address), printable(brief(err))))
		return
	}
	j.add(peer, c)
}

// acceptPeers takes the links of the ranks above this one.
func (j *joiner) acceptPeers(listener net.Listener, job, address string) {
	c := j.config
	ctx, cancel := context.WithCancel(j.ctx)
	defer cancel()
	gate := j.openGate(ctx, listener)
	timeout := time.After(2 * c.Silence) // the dialler gives up sooner, and knows why
	for due := c.Ranks - 1 - c.Rank; due > 0; {
		select {
		case a := <-gate.arrivals:
			if a.Job != job || a.To != c.Rank || a.Rank <= c.Rank || a.Rank >= c.Ranks || j.links[a.Rank].Load() != nil {
				a.refuse(answer{Refusal: fmt.Sprintf("rank %d of a job listens there, and does not expect this link", c.Rank)})
			} else if a.accept() {
				j.add(a.Rank, a.channel)
				due--
			}
		case <-timeout:
			j.cancel(fmt.Errorf("%s did not reach it at %s", nameRanks(j.unlinked(c.Rank+1)), address))
		case <-ctx.Done():
			return
		}
	}
}

// unlinked returns the ranks from first on to which there is no link.
func (j *joiner) unlinked(first int) (ranks []int) {
	for rank := first; rank < len(j.links); rank++ {
		if j.links[rank].Load() == nil {
			ranks = append(ranks, rank)
		}
	}
	return ranks
}
