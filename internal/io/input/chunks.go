package input

import (
	"context"
	"errors"
	"slices"
	"sync"

	"cleave/internal/io/input/decode"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/lines"
	"cleave/internal/sys/parallel"
)

// A worker carries one chunk at a time from the text to the builder.
type worker struct {
	chunk  lines.Chunk
	text   []byte // the chunk's, as it was parsed
	before int64  // the body's count of the lines above it
	out    format.Output
	lines  int      // good lines in the chunk
	fault  error    // what is wrong with the line after them
	first  chan int // gets the index of the batch's first record
	_      [64]byte
}

// A place is how far a text has been parsed.
type place struct {
	format.Totals // but for Records
	// unfinished is the start of a record that the next chunk must go on with,
	// and cause is what is wrong if there is none.
	unfinished []byte
	cause      error
}

// A queue admits parsed chunks in the order of the text. That gives each its
// place in the records and its line numbers, and makes the first fault of the
// text the one that is reported. For most texts it does a few additions a chunk.
type queue struct {
	*reading
	body *format.Body
	keep bool // the records, which is not so for those of other ranks

	lock    sync.Mutex
	waiting map[int]*worker // by the index of their chunk
	next    int
	at      place
	start   int64 // bytes of the files before this one
	counts  prefixSum
}

// parseChunks parses all chunks from a place on, and returns the place after
// them. Stop must end ctx.
func (r *reading) parseChunks(ctx context.Context, stop context.CancelCauseFunc, chunks lines.Splitter, body *format.Body, from place, keep bool) (place, error) {
	q := &queue{reading: r, body: body, keep: keep, waiting: map[int]*worker{}, at: from, start: r.done}
	q.counts.before(0) <- from.Counted
	r.pool.Run(r.pool.Size(), func(id int) {
		// A panic too must free the workers that wait for this one's chunk.
		if err := parallel.Catch(func() error { return q.work(ctx, r.worker(id), chunks) }); err != nil {
			stop(err)
		}
	})
	if body.Count != nil && ctx.Err() == nil {
		q.at.Counted = <-q.counts.before(q.next)
	}
	return q.at, context.Cause(ctx)
}

func (r *reading) worker(id int) *worker {
	if r.workers[id] == nil {
		r.workers[id] = &worker{first: make(chan int, 1)}
	}
	return r.workers[id]
}

func (q *queue) work(ctx context.Context, w *worker, chunks lines.Splitter) error {
	for ctx.Err() == nil && chunks.Next(&w.chunk) {
		text := w.chunk.Text
		w.before = 0
		if q.body.Count != nil {
			w.before = q.counts.add(ctx, w.chunk.Index, q.body.Count(text))
			if ctx.Err() != nil {
				break
			}
		}
		q.parse(w, text)
		if err := q.enter(w); err != nil {
			return err
		}
		select {
		case first := <-w.first:
			if q.keep {
				q.builder.Put(&w.out.Batch, first)
			}
		case <-ctx.Done():
		}
	}
	return context.Cause(ctx)
}

func (q *queue) parse(w *worker, text []byte) {
	w.text, w.lines, w.fault = text, 0, nil
	w.out.Reset(text)
	if q.keep || q.body.Spans {
		w.lines, w.fault = q.body.Parse(text, w.before, &w.out)
		if good, err := q.completeEnds(&w.out); err != nil {
			w.lines, w.fault = good, err
		}
	}
}

// enter queues w, and admits every worker whose turn has come. After a fault
// it admits no one.
func (q *queue) enter(w *worker) error {
	q.lock.Lock()
	defer q.lock.Unlock()
	q.waiting[w.chunk.Index] = w
	for w = q.waiting[q.next]; w != nil; w = q.waiting[q.next] {
		delete(q.waiting, q.next)
		if err := q.admit(w); err != nil {
			return err
		}
		q.next++
		first := 0
		if q.keep {
			q.advance(q.start + w.chunk.Done) // before w is let go, and refills its chunk
			first = q.builder.Reserve(w.out.Batch.Len())
			q.rows.add(first, w.out.Rows)
			q.listedWeights.add(w.out.VertexWeights, w.before, q.body.VertexWeights)
			if q.assigned != nil {
				q.assigned.add(&w.out, q.at.Lines-w.lines)
			}
		}
		w.first <- first
	}
	return nil
}

// admit moves the place past the chunk of w, whose turn it is.
func (q *queue) admit(w *worker) error {
	at := &q.at
	// The chunk was parsed in the hope that it starts a record.
	if at.unfinished != nil {
		q.parse(w, slices.Grow(append(at.unfinished, w.text...), lines.Padding))
		at.unfinished = nil
	}
	if open, ok := errors.AsType[*format.Unfinished](w.fault); ok {
		at.unfinished, at.cause, w.fault = slices.Clone(w.text[open.Start:]), open.Cause, nil
	}
	at.Add(format.Totals{Lines: w.lines, Skipped: w.out.Skipped, Sums: w.out.Sums, Suspects: w.out.Suspects})
	if w.fault == nil && (errors.Is(w.chunk.Err, lines.ErrTooLong) || errors.Is(w.chunk.Err, decode.ErrUndecodable)) {
		w.fault = w.chunk.Err
	}
	if w.fault != nil {
		return &format.Fault{Line: at.Lines + 1, Cause: w.fault}
	}
	return w.chunk.Err
}

// A prefixSum adds up the counts of the chunks in their order, while workers parse them in any.
type prefixSum struct{ sums sync.Map }

func (r *prefixSum) before(index int) chan int64 {
	sum, _ := r.sums.LoadOrStore(index, make(chan int64, 1))
	return sum.(chan int64)
}

// add adds the count of a chunk, and returns the sum before it unless ctx ends.
func (r *prefixSum) add(ctx context.Context, index int, count int64) (sum int64) {
	select {
	case sum = <-r.before(index):
		r.sums.Delete(index)
		r.before(index + 1) <- sum + count
	case <-ctx.Done():
	}
	return sum
}
