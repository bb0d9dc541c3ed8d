//go:build probes

package parallel

import (
	"sync"
	"sync/atomic"
	"time"
)

// A Region is one call of Run or For that several workers shared.
type Region struct {
	Work    time.Duration // summed over the workers
	Longest time.Duration // of one grain; for Run, and in a simulation, of one worker
	Grains  int
	// PerWorker says that Run was asked for one call on each worker, so a
	// larger pool would have cut the work finer.
	PerWorker bool
}

// A Profile says where a stretch of wall time went.
type Profile struct {
	Outside time.Duration // in no region
	Inline  time.Duration // in regions that one worker ran alone
	Regions []Region
}

// A Profiler times the regions of every pool in the process. It suits a
// program that has one region open at a time: any that starts meanwhile counts
// as part of that one.
type Profiler struct {
	mutex     sync.Mutex
	profile   Profile
	open      bool
	simulates bool
	since     time.Time // when the last region closed
}

var profiler atomic.Pointer[Profiler]

// StartProfiler turns profiling on, until Stop.
func StartProfiler() *Profiler { return start(&Profiler{}) }

// StartSimulation is StartProfiler for pools that are larger than the machine. The caller plays
// all workers in turn, so no job may wait for another. Each grain goes to the worker that would be free first.
func StartSimulation() *Profiler { return start(&Profiler{simulates: true}) }

func start(a *Profiler) *Profiler {
	a.since = time.Now()
	profiler.Store(a)
	return a
}

// Stop turns profiling off.
func (a *Profiler) Stop() { profiler.CompareAndSwap(a, nil) }

// Take returns the profile so far, and starts a new one.
func (a *Profiler) Take() (profile Profile) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.countOutside()
	profile, a.profile = a.profile, Profile{}
	return profile
}

func (a *Profiler) countOutside() {
	if !a.open {
		now := time.Now()
		a.profile.Outside += now.Sub(a.since)
		a.since = now
	}
}

// enter opens a region, unless one is open.
func (a *Profiler) enter() bool {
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
func (a *Profiler) leave(region Region, watches []stopwatch) {
	for _, watch := range watches {
		region.Work += watch.work
		region.Longest = max(region.Longest, watch.longest)
		if a.simulates {
			region.Longest = max(region.Longest, watch.work)
		}
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if len(watches) == 1 {
		a.profile.Inline += region.Work
	} else {
		a.profile.Regions = append(a.profile.Regions, region)
	}
	a.open, a.since = false, time.Now()
}

func (p *Pool) stopwatches(grains int) []stopwatch {
	return make([]stopwatch, max(1, min(grains, p.Size())))
}

// probeRun does the work of Run and times it, or returns false if no Profiler wants it.
func probeRun(p *Pool, n int, job func(worker int)) bool {
	a := profiler.Load()
	if a == nil || !a.enter() {
		return false
	}
	watches := p.stopwatches(n)
	defer a.leave(Region{Grains: len(watches), PerWorker: n >= p.Size() && !a.simulates}, watches)
	timed := func(worker int) {
		defer watches[worker].stop(time.Now())
		job(worker)
	}
	if !a.simulates {
		p.run(n, timed)
		return true
	}
	for worker := range watches {
		timed(worker)
	}
	return true
}

// probeFor is probeRun for For.
func probeFor(p *Pool, n, grain int, job func(worker, lo, hi int)) bool {
	a := profiler.Load()
	if a == nil || !a.enter() {
		return false
	}
	grains := (n + grain - 1) / grain
	watches := p.stopwatches(grains)
	defer a.leave(Region{Grains: grains}, watches)
	timed := func(worker, lo, hi int) {
		defer watches[worker].stop(time.Now())
		job(worker, lo, hi)
	}
	if !a.simulates {
		p.cover(n, grain, timed)
		return true
	}
	for lo := 0; lo < n; lo += grain {
		timed(freeFirst(watches), lo, min(lo+grain, n))
	}
	return true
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
func (a *Profile) Add(other Profile) {
	a.Outside += other.Outside
	a.Inline += other.Inline
	a.Regions = append(a.Regions, other.Regions...)
}

// Serial returns the time in which only one worker could work.
func (a Profile) Serial() time.Duration { return a.Outside + a.Inline }

// Span projects the time on some number of cores, if work costs there what it
// did here, and each region costs forkJoin besides. One core pays no forkJoin.
func (a Profile) Span(cores int, forkJoin time.Duration) time.Duration {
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
