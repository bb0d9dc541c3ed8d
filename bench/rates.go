package main

import (
	"errors"
	"io"
	"math/bits"
	"os"
	"time"

	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// The sizes of the probes. Tests shrink them.
var (
	probeBytes    = 1 << 30 // far beyond any cache
	probeAccesses = 1 << 21 // by each thread
)

const (
	readBlock   = 256 << 10
	accessBatch = 64
)

// accessRates are random reads of four bytes in a second, by all threads together.
type accessRates struct{ dependent, batched float64 }

// rates are what the machine can do in a second.
type rates struct {
	file, memory float64     // bytes
	near, far    accessRates // in a table of the vertices, and in main memory
}

// A prober measures rates on all the workers of a pool.
type prober struct {
	pool *parallel.Pool
	runs int
}

// best returns the highest rate at which the workers together do some amount.
func (p prober) best(amount int, job func(worker int)) (rate float64) {
	for range p.runs {
		start := time.Now()
		p.pool.Run(p.pool.Size(), job)
		rate = max(rate, float64(amount)/time.Since(start).Seconds())
	}
	return rate
}

func (p prober) fileRate(path string, size int) (float64, error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	faults := make([]error, p.pool.Size())
	rate := p.best(size, func(worker int) {
		block := make([]byte, readBlock)
		lo, hi := parallel.Share(size, worker, p.pool.Size())
		for ; lo < hi && faults[worker] == nil; lo += readBlock {
			_, faults[worker] = file.ReadAt(block[:min(readBlock, hi-lo)], int64(lo))
		}
	})
	if err := errors.Join(errors.Join(faults...), file.Close()); errors.Is(err, io.EOF) {
		return 0, errors.New(path + " shrank while it was read")
	} else if err != nil {
		return 0, err
	}
	return rate, nil
}

// cycle returns a table of at most so many bytes, in which each entry names the
// next of one scattered cycle through them all. Release it with mem.Free.
func (p prober) cycle(bytes int) []uint32 {
	table := mem.Alloc[uint32](1 << (bits.Len(uint(max(bytes/4, 2))) - 1))
	p.pool.For(len(table), 1<<20, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			table[i] = scatter(uint32(i)) & uint32(len(table)-1)
		}
	})
	return table
}

// scatter is a linear congruential step, of full period modulo any power of two.
func scatter(i uint32) uint32 { return i*1664525 + 1013904223 }

func (p prober) accessRates(table []uint32) accessRates {
	threads, mask := p.pool.Size(), uint32(len(table)-1)
	// Each run goes on from where the last ended, so it finds nothing cached by that.
	places, sums := make([]uint32, threads), make([]uint32, threads)
	for worker := range places {
		places[worker] = uint32(worker) * 0x9e3779b1 & mask
	}
	dependent := p.best(threads*probeAccesses, func(worker int) {
		at := places[worker]
		for range probeAccesses {
			at = table[at]
		}
		places[worker] = at
	})
	prefetch := false
	batches := func(worker int) {
		at, sum := places[worker], uint32(0)
		var batch [accessBatch]uint32
		for range probeAccesses / accessBatch {
			for i := range batch {
				batch[i] = scatter(at+uint32(i)*0x9e3779b1) & mask
			}
			at = scatter(at)
			if prefetch {
				mem.Prefetch(table, batch[:])
			}
			for _, i := range &batch {
				sum += table[i]
			}
		}
		places[worker], sums[worker] = at&mask, sum
	}
	// In a table that the cache holds, prefetching only costs.
	plain := p.best(threads*probeAccesses, batches)
	prefetch = true
	return accessRates{dependent, max(plain, p.best(threads*probeAccesses, batches))}
}

// memoryRates returns the rates that depend on no graph.
func (p prober) memoryRates() (r rates) {
	table := p.cycle(probeBytes)
	defer mem.Free(table)
	r.far = p.accessRates(table)
	half := len(table) / 2
	r.memory = p.best(4*len(table), func(worker int) {
		lo, hi := parallel.Share(half, worker, p.pool.Size())
		copy(table[lo:hi], table[half+lo:])
	})
	return r
}
