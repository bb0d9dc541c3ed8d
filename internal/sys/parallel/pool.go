// Package parallel runs short bursts of work on a fixed set of workers. A round
// of the engine lasts microseconds, so workers spin briefly before they sleep.
package parallel

import (
	"sync"
	"sync/atomic"

	"cleave/internal/sys/mem"
)

// MaxThreads is the most workers that a run may ask for.
const MaxThreads = 4096

// A Pool is a set of workers. The goroutine that calls Run or For is worker 0,
// and only one goroutine may do so at a time.
type Pool struct {
	workers []*worker // all but worker 0
	exited  sync.WaitGroup
	job     func(worker int)
	failure atomic.Pointer[error]
	issued  uint64 // calls to workers so far
	_       [64]byte
	done    Counter // calls that have returned
	next    atomic.Int64
}

type worker struct {
	calls Counter
}

// NewPool starts size-1 workers. If pin is not nil, each calls it first, and
// calls what it returns last.
func NewPool(size int, pin func() (unpin func())) *Pool {
	p := &Pool{}
	for id := 1; id < size; id++ {
		w := &worker{}
		p.workers = append(p.workers, w)
		p.exited.Go(func() {
			if pin != nil {
				defer pin()()
			}
			p.serve(id, w)
		})
	}
	return p
}

func (p *Pool) serve(id int, w *worker) {
	for call := uint64(1); ; call++ {
		w.calls.Wait(call)
		if p.job == nil {
			return
		}
		p.call(id)
		p.done.Add()
	}
}

func (p *Pool) call(id int) {
	if err := Catch(func() error { p.job(id); return nil }); err != nil {
		failure := err
		p.failure.CompareAndSwap(nil, &failure)
	}
}

// Size returns the number of workers, the caller included.
func (p *Pool) Size() int { return len(p.workers) + 1 }

// Run calls job on each of the first n workers and waits for them. If one
// panics, so does Run, once all have returned.
func (p *Pool) Run(n int, job func(worker int)) {
	if !probeRun(p, n, job) {
		p.run(n, job)
	}
}

func (p *Pool) run(n int, job func(worker int)) {
	n = min(n, p.Size())
	if n <= 1 {
		job(0)
		return
	}
	p.job = job
	for _, w := range p.workers[:n-1] {
		w.calls.Add()
	}
	p.call(0)
	p.issued += uint64(n - 1)
	p.done.Wait(p.issued)
	if failure := p.failure.Swap(nil); failure != nil {
		panic(caught{*failure})
	}
}

// For covers 0..n with calls to job, each on at most grain items, handed in
// ascending order to whichever worker is free.
func (p *Pool) For(n, grain int, job func(worker, lo, hi int)) {
	if !probeFor(p, n, grain, job) {
		p.cover(n, grain, job)
	}
}

func (p *Pool) cover(n, grain int, job func(worker, lo, hi int)) {
	p.next.Store(0)
	p.run((n+grain-1)/grain, func(worker int) {
		for {
			lo := int(p.next.Add(int64(grain))) - grain
			if lo >= n {
				return
			}
			job(worker, lo, min(lo+grain, n))
			if n > grain {
				mem.MaybeEvict()
			}
		}
	})
}

// Close stops the workers.
func (p *Pool) Close() {
	p.job = nil
	for _, w := range p.workers {
		w.calls.Add()
	}
	p.exited.Wait()
}

// Share returns the i-th of pieces nearly equal ranges that cover 0..n.
func Share(n, i, pieces int) (lo, hi int) {
	size, rest := n/pieces, n%pieces
	return i*size + min(i, rest), (i+1)*size + min(i+1, rest)
}
