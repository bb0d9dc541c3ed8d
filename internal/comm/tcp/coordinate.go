package tcp

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

// A lobby is rank 0's view of a job that is gathering.
//
// Rolls go out in step, like all messages: a rank gets the next only when it
// has asked for it with an empty message.
type lobby struct {
	*joiner
	gate      *gate
	addresses []string
	missing   []int
	told      []string // by rank: the last roll sent to it
	misfits   []misfit
	duplicate string // may explain a timeout
}

// A misfit is a caller that was turned away but may have been meant for this job.
type misfit struct {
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
	b := &lobby{
		joiner: j, gate: j.openGate(j.leaving, listener),
		addresses: make([]string, ranks), missing: j.unlinked(1), told: make([]string, ranks),
	}
	if err := b.gather(); err != nil {
		return err
	}
	go j.turnAway(b.gate)
	final := encodeRoll(roll{Job: rand.Text(), Addresses: b.addresses})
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

func (b *lobby) gather() error {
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
			b.callRoll()
		case <-b.ctx.Done():
			return context.Cause(b.ctx)
		}
	}
	return nil
}

func (b *lobby) consider(a arrival) {
	place, free := slices.BinarySearch(b.missing, a.Rank)
	switch cause := a.disagreement(b.config); {
	case a.Job != "":
		a.refuse(answer{Refusal: "the coordinator of a job listens there"})
	case cause != "":
		a.refuse(answer{Refusal: fmt.Sprintf("rank %d %s", a.Rank, cause)})
		// If its place is taken, it is of another job.
		if free && !slices.ContainsFunc(b.misfits, a.claims) {
			b.misfits = append(b.misfits, misfit{&Fault{a.Rank, cause}, time.Now()})
		}
	case !free:
		b.duplicate = fmt.Sprintf("rank %d was started twice", a.Rank)
		a.refuse(answer{Refusal: b.duplicate + "; give each process its own rank"})
	case a.accept():
		b.add(a.Rank, a.channel)
		b.addresses[a.Rank] = a.Address
		b.missing = slices.Delete(b.missing, place, place+1)
		b.misfits = slices.DeleteFunc(b.misfits, a.claims)
	}
}

func (h hello) claims(m misfit) bool { return h.Rank == m.Rank }

// verdict returns the reason to stop waiting, if there is one.
func (b *lobby) verdict() error {
	late := time.Now().After(b.deadline)
	if len(b.misfits) > 0 {
		first, patience := b.misfits[0], b.config.Silence
		if len(b.misfits) == len(b.missing) { // nobody else is waiting to be told
			patience /= 5
		}
		if late || time.Since(first.since) > patience {
			return first.Fault
		}
	}
	if !late {
		return nil
	}
	return b.overdue(b.roll())
}

func (b *lobby) roll() roll {
	r := roll{Missing: nameRanks(b.missing), Hint: b.duplicate}
	if r.Hint == "" && b.gate.mismatched.Load() {
		r.Hint = "a caller of another user, or with another secret or protocol, was turned away"
	}
	return r
}

// callRoll brings the ranks that have asked up to date.
func (b *lobby) callRoll() {
	message := string(encodeRoll(b.roll()))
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

func encodeRoll(r roll) []byte {
	message, _ := json.Marshal(r) // strings always encode
	return message
}
