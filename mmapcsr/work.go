package mmapcsr

import (
	"runtime"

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
