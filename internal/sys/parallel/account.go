package parallel

import (
	"sync"
	"sync/atomic"
	"time"
)

// A Region is one call of Run or For that several workers shared.
type Region struct {
	Work    time.Duration // summed over the workers
	Longest time.Duration // of one grain; for Run, and in a rehearsal, of one worker
	Grains  int
	// PerWorker says that Run was asked for one call on each worker, so a
	// larger pool would have cut the work finer.
	PerWorker bool
}

// An Account says where a stretch of wall time went.
type Account struct {
	Outside time.Duration // in no region
	Inline  time.Duration // in regions that one worker ran alone
	Regions []Region
}

// An Accountant times the regions of every pool in the process. It suits a
// program that has one region open at a time: any that starts meanwhile counts
// as part of that one.
type Accountant struct {
	mutex     sync.Mutex
	account   Account
	open      bool
	rehearses bool
	since     time.Time // when the last region closed
}

var accountant atomic.Pointer[Accountant]

// StartAccounting turns accounting on, until Stop.
func StartAccounting() *Accountant { return start(&Accountant{}) }

// StartRehearsal is StartAccounting for pools that are larger than the machine. The caller plays
// all workers in turn, so no job may wait for another. Each grain goes to the worker that would be free first.
func StartRehearsal() *Accountant { return start(&Accountant{rehearses: true}) }

func start(a *Accountant) *Accountant {
	a.since = time.Now()
	accountant.Store(a)
	return a
}

// Stop turns accounting off.
func (a *Accountant) Stop() { accountant.CompareAndSwap(a, nil) }

// Take returns the account so far, and starts a new one.
func (a *Accountant) Take() (account Account) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.countOutside()
	account, a.account = a.account, Account{}
	return account
}

func (a *Accountant) countOutside() {
	if now := time.Now(); !a.open {
		a.account.Outside += now.Sub(a.since)
		a.since = now
	}
}

// enter opens a region, unless accounting is off or one is open.
func (a *Accountant) enter() bool { return a != nil && a.tryOpen() }

func (a *Accountant) tryOpen() bool {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if a.open {
		return false
	}
	a.countOutside()
	a.open = true
	return true
}

// A stopwatch times one worker's grains, on a cache line of its own.
type stopwatch struct {
	work, longest time.Duration
	_             [48]byte
}

func (s *stopwatch) stop(start time.Time) {
	took := time.Since(start)
	s.work, s.longest = s.work+took, max(s.longest, took)
}

// leave closes a region, given a stopwatch for each of its workers.
func (a *Accountant) leave(region Region, watches []stopwatch) {
	for _, watch := range watches {
		if region.Work, region.Longest = region.Work+watch.work, max(region.Longest, watch.longest); a.rehearses {
			region.Longest = max(region.Longest, watch.work)
		}
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if len(watches) == 1 {
		a.account.Inline += region.Work
	} else {
		a.account.Regions = append(a.account.Regions, region)
	}
	a.open, a.since = false, time.Now()
}

func (p *Pool) stopwatches(grains int) []stopwatch {
	return make([]stopwatch, max(1, min(grains, p.Size())))
}

func (a *Accountant) timeRun(p *Pool, n int, job func(worker int)) {
	watches := p.stopwatches(n)
	defer a.leave(Region{Grains: len(watches), PerWorker: n >= p.Size() && !a.rehearses}, watches)
	timed := func(worker int) {
		defer watches[worker].stop(time.Now())
		job(worker)
	}
	if !a.rehearses {
		p.run(n, timed)
		return
	}
	for worker := range watches {
		timed(worker)
	}
}

func (a *Accountant) timeFor(p *Pool, n, grain int, job func(worker, lo, hi int)) {
	grains := (n + grain - 1) / grain
	watches := p.stopwatches(grains)
	defer a.leave(Region{Grains: grains}, watches)
	timed := func(worker, lo, hi int) {
		defer watches[worker].stop(time.Now())
		job(worker, lo, hi)
	}
	if !a.rehearses {
		p.cover(n, grain, timed)
		return
	}
	for lo := 0; lo < n; lo += grain {
		timed(freeFirst(watches), lo, min(lo+grain, n))
	}
}

func freeFirst(watches []stopwatch) (worker int) {
	for i := range watches {
		if watches[i].work < watches[worker].work {
			worker = i
		}
	}
	return worker
}

// Add appends another stretch of time.
func (a *Account) Add(other Account) {
	a.Outside += other.Outside
	a.Inline += other.Inline
	a.Regions = append(a.Regions, other.Regions...)
}

// Serial returns the time in which only one worker could work.
func (a Account) Serial() time.Duration { return a.Outside + a.Inline }

// Span projects the time on some number of cores, if work costs there what it
// did here, and each region costs forkJoin besides. One core pays no forkJoin.
func (a Account) Span(cores int, forkJoin time.Duration) time.Duration {
	span := a.Serial()
	for _, r := range a.Regions {
		switch {
		case cores == 1:
			span += r.Work
		case r.PerWorker: // the slowest worker keeps its lead over the mean
			span += forkJoin + r.Longest*time.Duration(r.Grains)/time.Duration(cores)
		default:
			span += forkJoin + max(r.Longest, r.Work/time.Duration(cores))
		}
	}
	return span
}
