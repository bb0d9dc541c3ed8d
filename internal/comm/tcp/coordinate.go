package tcp

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

// A rendezvous is rank 0's view of a job that is gathering.
//
// Statuses go out in step, like all messages: a rank gets the next only when it
// has asked for it with an empty message.
type rendezvous struct {
	*joiner
	gate      *gate
	addresses []string
	missing   []int
	told      []string // by rank: the last status sent to it
	rejected  []rejection
	duplicate string // may explain a timeout
}

// A rejection notes a caller that was turned away but may have been meant for this job.
type rejection struct {
	*Fault
	since time.Time
}

// coordinate is the join of rank 0.
func (j *joiner) coordinate() error {
	listener, err := j.config.listenAsCoordinator(j.ctx)
	if err != nil {
		return err
	}
	ranks := j.config.Ranks
	b := &rendezvous{
		joiner: j, gate: j.openGate(j.leaving, listener),
		addresses: make([]string, ranks), missing: j.unlinked(1), told: make([]string, ranks),
	}
	if err := b.gather(); err != nil {
		return err
	}
	go j.turnAway(b.gate)
	final := encodeStatus(joinStatus{Job: rand.Text(), Addresses: b.addresses})
	for l := range j.peers {
		if b.told[l.peer] != "" {
			if _, ok := l.receive(); !ok {
				break
			}
		}
		l.send(final)
	}
	return context.Cause(j.ctx)
}

func (b *rendezvous) gather() error {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for len(b.missing) > 0 {
		select {
		case a := <-b.gate.arrivals:
			b.consider(a)
		case <-ticker.C:
			if err := b.verdict(); err != nil {
				return err
			}
			b.sendStatus()
		case <-b.ctx.Done():
			return context.Cause(b.ctx)
		}
	}
	return nil
}

func (b *rendezvous) consider(a arrival) {
	place, free := slices.BinarySearch(b.missing, a.Rank)
	switch cause := a.disagreement(b.config); {
	case a.Job != "":
		a.refuse(answer{Refusal: "the coordinator of a job listens there"})
	case cause != "":
		a.refuse(answer{Refusal: fmt.Sprintf("rank %d %s", a.Rank, cause)})
		// If its place is taken, it is of another job.
		if free && !slices.ContainsFunc(b.rejected, a.claims) {
			b.rejected = append(b.rejected, rejection{&Fault{a.Rank, cause}, time.Now()})
		}
	case !free:
		b.duplicate = fmt.Sprintf("rank %d was started twice", a.Rank)
		a.refuse(answer{Refusal: b.duplicate + "; give each process its own rank"})
	case a.accept():
		b.add(a.Rank, a.channel)
		b.addresses[a.Rank] = a.Address
		b.missing = slices.Delete(b.missing, place, place+1)
		b.rejected = slices.DeleteFunc(b.rejected, a.claims)
	}
}

func (h hello) claims(m rejection) bool { return h.Rank == m.Rank }

// verdict returns the reason to stop waiting, if there is one.
func (b *rendezvous) verdict() error {
	late := time.Now().After(b.deadline)
	if len(b.rejected) > 0 {
		first, patience := b.rejected[0], b.config.Silence
		if len(b.rejected) == len(b.missing) { // nobody else is waiting to be told
			patience /= 5
		}
		if late || time.Since(first.since) > patience {
			return first.Fault
		}
	}
	if !late {
		return nil
	}
	return b.overdue(b.status())
}

func (b *rendezvous) status() joinStatus {
	r := joinStatus{Missing: nameRanks(b.missing), Hint: b.duplicate}
	if r.Hint == "" && b.gate.mismatched.Load() {
		r.Hint = "a caller of another user, or with another secret or protocol, was turned away"
	}
	return r
}

// sendStatus brings the ranks that have asked up to date.
func (b *rendezvous) sendStatus() {
	message := string(encodeStatus(b.status()))
	for l := range b.peers {
		told := b.told[l.peer]
		if told == message || told != "" && len(l.arrived) == 0 {
			continue
		}
		if told != "" {
			<-l.arrived
		}
		l.send([]byte(message))
		b.told[l.peer] = message
	}
}

// turnAway answers those who come once the job is complete.
func (j *joiner) turnAway(gate *gate) {
	for {
		select {
		case a := <-gate.arrivals:
			a.refuse(answer{Retry: true, Refusal: fmt.Sprintf(
				"a job with all its %d ranks is running there; rank %d was started twice, or belongs to another job", j.config.Ranks, a.Rank)})
		case <-j.leaving.Done():
			return
		}
	}
}

func encodeStatus(r joinStatus) []byte {
	message, _ := json.Marshal(r) // strings always encode
	return message
}
