package mmapcsr

import (
	"context"
	"runtime"
	"sync"

	"cleave/internal/sys/parallel"
)

// withPool runs job with workers, and turns a fault on a mapped file into an error.
func withPool(threads int, job func(*parallel.Pool) error) error {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	pool := parallel.NewPool(threads, nil)
	defer pool.Close()
	return parallel.Catch(func() error { return job(pool) })
}

// firstFailure checks 0..n in pieces, and returns the error of the lowest piece
// that fails, so that a file gets the same message on any number of threads.
func firstFailure(ctx context.Context, pool *parallel.Pool, n, grain int, check func(worker, lo, hi int) error) error {
	var (
		lock    sync.Mutex
		failure error
		at      = n
	)
	pool.For(n, grain, func(worker, lo, hi int) {
		lock.Lock()
		needless := lo > at
		lock.Unlock()
		if needless {
			return
		}
		err := ctx.Err()
		if err == nil {
			err = check(worker, lo, hi)
		}
		lock.Lock()
		defer lock.Unlock()
		if err != nil && lo < at {
			failure, at = err, lo
		}
	})
	return failure
}
