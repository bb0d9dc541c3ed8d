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
	addresses []string
	missing   []int
	told      []int // by rank: how many were missing in the roll that it has; 0 if none is out
	misfits   []misfit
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
	gate := j.openGate(j.leaving, listener)
	ranks := j.config.Ranks
	b := &lobby{joiner: j, addresses: make([]string, ranks), missing: j.unlinked(1), told: make([]int, ranks)}
	if err := b.gather(gate); err != nil {
		return err
	}
	go j.turnAway(gate)
	final := encodeRoll(roll{Job: rand.Text(), Addresses: b.addresses})
	for l := range j.peers {
		if b.told[l.peer] > 0 {
			if _, ok := l.receive(); !ok {
				break
			}
		}
		l.send(final)
	}
	return context.Cause(j.ctx)
}

func (b *lobby) gather(gate *gate) error {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for len(b.missing) > 0 {
		select {
		case a := <-gate.arrivals:
			b.consider(a)
		case <-ticker.C:
			if err := b.verdict(gate); err != nil {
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
	cause := a.disagreement(b.config)
	duplicate := cause == "" && !free
	switch {
	case a.Job != "":
		a.refuse(answer{Refusal: "the coordinator of a job listens there"})
		return
	case duplicate:
		cause = "was started twice; give each process its own rank"
	case cause == "":
		if a.accept() {
			b.add(a.Rank, a.channel)
			b.addresses[a.Rank] = a.Address
			b.missing = slices.Delete(b.missing, place, place+1)
			b.misfits = slices.DeleteFunc(b.misfits, func(m misfit) bool { return m.Rank == a.Rank })
		}
		return
	}
	a.refuse(answer{Refusal: fmt.Sprintf("rank %d %s", a.Rank, cause)})
	// One that disagrees, and whose place is taken, is of another job.
	if (free || duplicate) && len(b.misfits) < b.config.Ranks {
		b.misfits = append(b.misfits, misfit{&Fault{a.Rank, cause}, time.Now()})
	}
}

// verdict returns the reason to stop waiting, if there is one.
func (b *lobby) verdict(gate *gate) error {
	late := time.Now().After(b.deadline)
	if len(b.misfits) > 0 {
		first, patience := b.misfits[0], b.config.Silence
		if len(b.misfits) >= len(b.missing) { // as many have come as were started
			patience /= 5
		}
		if late || time.Since(first.since) > patience {
			return first.Fault
		}
	}
	if !late {
		return nil
	}
	hint := ""
	if gate.mismatched.Load() {
		hint = "; a caller with another secret or protocol was turned away"
	}
	return fmt.Errorf("%s did not join within %v%s", nameRanks(b.missing), b.config.JoinTimeout, hint)
}

// callRoll brings the ranks that have asked up to date.
func (b *lobby) callRoll() {
	var message []byte
	for l := range b.peers {
		told := b.told[l.peer]
		if told == len(b.missing) || told > 0 && len(l.arrived) == 0 {
			continue
		}
		if told > 0 {
			<-l.arrived
		}
		if message == nil {
			message = encodeRoll(roll{Missing: nameRanks(b.missing)})
		}
		l.send(message)
		b.told[l.peer] = len(b.missing)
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
