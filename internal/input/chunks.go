package input

import (
	"context"
	"errors"
	"sync"

	"cleave/internal/input/edgelist"
	"cleave/internal/input/ids"
	"cleave/internal/input/lines"
	"cleave/internal/parallel"
)

// A worker carries one chunk at a time from the text to the builder.
type worker struct {
	chunk lines.Chunk
	batch ids.Batch
	lines int      // good lines in the chunk
	fault error    // what is wrong with the line after them
	first chan int // gets the index of the batch's first record
	_     [64]byte
}

// A queue admits parsed chunks in the order of the text. That gives each its
// place in the records and its line numbers, and makes the first fault of the
// text the one that is reported. It does a few additions a chunk, no more.
type queue struct {
	*reading
	dialect edgelist.Dialect
	lock    sync.Mutex
	waiting map[int]*worker // by the index of their chunk
	next    int
	lines   int
	start   int64 // bytes of the files before this one
}

// parseChunks adds the records of all chunks, and returns the number of lines.
// Stop must end ctx.
func (r *reading) parseChunks(ctx context.Context, stop context.CancelCauseFunc, chunks lines.Splitter, dialect edgelist.Dialect) (int, error) {
	q := &queue{reading: r, dialect: dialect, waiting: map[int]*worker{}, start: r.done}
	r.pool.Run(r.pool.Size(), func(id int) {
		if r.workers[id] == nil {
			r.workers[id] = &worker{first: make(chan int, 1)}
		}
		// A panic too must free the workers that wait for this one's chunk.
		if err := parallel.Catch(func() error { return q.work(ctx, r.workers[id], chunks) }); err != nil {
			stop(err)
		}
	})
	return q.lines, context.Cause(ctx)
}

func (q *queue) work(ctx context.Context, w *worker, chunks lines.Splitter) error {
	for ctx.Err() == nil && chunks.Next(&w.chunk) {
		w.lines, w.fault = q.dialect.Parse(w.chunk.Text, &w.batch)
		if err := q.enter(w); err != nil {
			return err
		}
		select {
		case first := <-w.first:
			q.builder.Put(&w.batch, first)
		case <-ctx.Done():
		}
	}
	return nil
}

// enter queues w, and admits every worker whose turn has come. After a fault
// it admits no one.
func (q *queue) enter(w *worker) error {
	q.lock.Lock()
	defer q.lock.Unlock()
	q.waiting[w.chunk.Index] = w
	for w = q.waiting[q.next]; w != nil; w = q.waiting[q.next] {
		delete(q.waiting, q.next)
		q.lines += w.lines
		if w.fault == nil && errors.Is(w.chunk.Err, lines.ErrTooLong) {
			w.fault = w.chunk.Err
		}
		if w.fault != nil {
			return &edgelist.Fault{Line: q.lines + 1, Cause: w.fault}
		}
		if w.chunk.Err != nil {
			return w.chunk.Err
		}
		q.next++
		q.advance(q.start + w.chunk.Done) // before w is let go, and refills its chunk
		w.first <- q.builder.Reserve(w.batch.Len())
	}
	return nil
}
