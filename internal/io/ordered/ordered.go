// Package ordered writes, in order, pieces that many workers format at once.
//
// No worker is set aside to write. Whoever finishes the piece that is due
// writes it, and every finished piece after it, while the others format ahead
// into a ring of buffers. The ring bounds the memory.
package ordered

import (
	"context"
	"io"
	"sync"

	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A Job is a text to write, cut into pieces.
type Job struct {
	// Items is the number of things to format, and Grain the most in a piece.
	Items, Grain int
	// Format appends the items from lo up to hi to an empty, reused buffer.
	// Workers call it at once.
	Format func(buffer []byte, lo, hi int) []byte
	// Progress, if set, is told after each piece how many items are written.
	// Its calls never overlap.
	Progress func(done, total int64)
}

// One buffer to fill, and one that waits its turn.
const buffersPerWorker = 2

// Write carries job out. It stops at the first error of w or ctx, and returns
// that error unwrapped.
func Write(ctx context.Context, pool *parallel.Pool, w io.Writer, job Job) error {
	r := &ring{job: job, w: w, slots: make([]slot, buffersPerWorker*pool.Size())}
	r.freed.L = &r.lock
	pieces := (job.Items + job.Grain - 1) / job.Grain
	pool.Run(pieces, func(int) {
		// A worker that panics must not leave the others waiting for its piece.
		if err := parallel.Catch(func() error { return r.work(ctx, pieces) }); err != nil {
			r.fail(err)
		}
	})
	return r.err
}

type slot struct {
	buffer []byte
	ready  bool
}

// A ring keeps piece i in slot i modulo its size.
type ring struct {
	job   Job
	w     io.Writer
	slots []slot

	lock           sync.Mutex
	freed          sync.Cond
	taken, written int
	err            error
}

func (r *ring) work(ctx context.Context, pieces int) error {
	for {
		piece, ok := r.take(pieces)
		if !ok {
			return nil
		}
		s := r.slot(piece)
		s.buffer = r.job.Format(s.buffer[:0], piece*r.job.Grain, r.end(piece))
		mem.MaybeEvict()
		for due := r.finish(piece); due; due = r.advance() {
			if err := r.write(ctx, piece); err != nil {
				return err
			}
			piece++
		}
	}
}

func (r *ring) slot(piece int) *slot { return &r.slots[piece%len(r.slots)] }

func (r *ring) end(piece int) int { return min((piece+1)*r.job.Grain, r.job.Items) }

// take returns the next piece, once its slot is free.
func (r *ring) take(pieces int) (piece int, ok bool) {
	r.lock.Lock()
	defer r.lock.Unlock()
	for r.err == nil && r.taken < pieces {
		if r.taken < r.written+len(r.slots) {
			r.taken++
			return r.taken - 1, true
		}
		r.freed.Wait()
	}
	// Nothing is left for the other waiters either.
	r.freed.Broadcast()
	return 0, false
}

// finish reports whether piece is due, which makes the caller the writer.
func (r *ring) finish(piece int) (due bool) {
	r.lock.Lock()
	defer r.lock.Unlock()
	r.slot(piece).ready = true
	return piece == r.written
}

func (r *ring) write(ctx context.Context, piece int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if _, err := r.w.Write(r.slot(piece).buffer); err != nil {
		return err
	}
	if r.job.Progress != nil {
		r.job.Progress(int64(r.end(piece)), int64(r.job.Items))
	}
	return nil
}

// advance frees the slot just written, and reports whether the next is ready.
func (r *ring) advance() (due bool) {
	r.lock.Lock()
	defer r.lock.Unlock()
	r.slot(r.written).ready = false
	r.written++
	r.freed.Signal()
	return r.slot(r.written).ready
}

func (r *ring) fail(err error) {
	r.lock.Lock()
	defer r.lock.Unlock()
	if r.err == nil {
		r.err = err
	}
	r.freed.Broadcast()
}
