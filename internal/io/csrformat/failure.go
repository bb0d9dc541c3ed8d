package csrformat

import (
	"context"
	"sync"

	"cleave/internal/sys/parallel"
)

// FirstFailure checks 0..n in pieces, and returns the error of the lowest piece
// that fails, so that a file gets the same message on any number of threads.
func FirstFailure(ctx context.Context, pool *parallel.Pool, n, grain int, check func(worker, lo, hi int) error) error {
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
