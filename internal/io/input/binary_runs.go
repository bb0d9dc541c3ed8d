package input

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

var errMiscounted = errors.New("the file holds another number of records than it states; write or copy it again")

// runs are the rows of a binary file from each cut to the next, which workers read at once.
type runs struct {
	*reading
	table  *format.Table
	cuts   []int64
	firsts []int // for each cut, the place of its record in the builder

	// Kept cells join the others in order. Those of a run whose turn has not come wait, off the heap.
	lock    sync.Mutex
	turn    int
	waiting []rows
	ended   []bool
}

// each calls job for every run. The error is that of the first run that has one.
func (s *runs) each(job func(run int, out *format.Output) error) (fault error) {
	var lock sync.Mutex
	failed := len(s.cuts)
	s.pool.For(len(s.cuts)-1, 1, func(id, run, _ int) {
		lock.Lock()
		skip := failed < run
		lock.Unlock()
		if skip {
			return
		}
		err := parallel.Catch(func() error { return job(run, &s.worker(id).out) })
		lock.Lock()
		defer lock.Unlock()
		if err != nil && run < failed {
			failed, fault = run, err
		}
	})
	return fault
}

// scan hands the records of a run to take, some at a time.
func (s *runs) scan(ctx context.Context, run int, out *format.Output, take func() error) error {
	row := s.cuts[run]
	flush := func() error {
		if good, err := s.completeEnds(out); err != nil {
			return fmt.Errorf("row %d: %w", row+int64(good)+1, err)
		}
		row += int64(out.Batch.Len() + out.Skipped)
		if err := take(); err != nil {
			return err
		}
		out.Reset(nil)
		return ctx.Err()
	}
	out.Reset(nil)
	if err := s.table.Read(s.cuts[run], s.cuts[run+1], out, flush); err != nil {
		return err
	}
	return flush()
}

// place reserves the records. If rows may be left out, a first pass counts those that stay.
func (s *runs) place(ctx context.Context) error {
	counts := make([]int, len(s.cuts)-1)
	err := s.each(func(run int, out *format.Output) error {
		counts[run] = int(s.cuts[run+1] - s.cuts[run])
		if !s.SkipIncomplete {
			return nil
		}
		return s.scan(ctx, run, out, func() error {
			counts[run] -= out.Skipped
			return nil
		})
	})
	if err != nil {
		return err
	}
	s.firsts = []int{s.builder.Len()}
	for run, count := range counts {
		s.firsts = append(s.firsts, s.firsts[run]+count)
	}
	s.builder.Reserve(s.firsts[len(counts)] - s.firsts[0])
	return nil
}

// read puts the records, which stand for size bytes, in their places.
func (s *runs) read(ctx context.Context, size int64) error {
	s.waiting, s.ended = make([]rows, len(s.cuts)), make([]bool, len(s.cuts))
	defer func() {
		for i := range s.waiting {
			s.waiting[i].free()
		}
	}()
	start, all, finished := s.done, s.cuts[len(s.cuts)-1]-s.cuts[0], int64(0)
	return s.each(func(run int, out *format.Output) error {
		at := s.firsts[run]
		err := s.scan(ctx, run, out, func() error {
			if at+out.Batch.Len() > s.firsts[run+1] {
				return errMiscounted
			}
			s.builder.Put(&out.Batch, at)
			if s.assigned != nil {
				copy(s.assigned.Parts[at:], out.Parts)
			}
			s.keep(run, at, out.Rows)
			at += out.Batch.Len()
			return nil
		})
		if err != nil {
			return err
		}
		if at != s.firsts[run+1] {
			return errMiscounted
		}
		s.lock.Lock()
		defer s.lock.Unlock()
		s.end(run)
		finished += s.cuts[run+1] - s.cuts[run]
		s.advance(start + int64(float64(finished)/float64(all)*float64(size)))
		return nil
	})
}

// keep takes the cells of the records of a run from first on.
func (s *runs) keep(run, first int, cells graph.Names) {
	if len(cells.Ends) == 0 {
		return
	}
	s.lock.Lock()
	defer s.lock.Unlock()
	if run == s.turn {
		s.rows.add(first, cells)
	} else {
		s.waiting[run].add(first-s.firsts[run], cells)
	}
	mem.MaybeEvict()
}

// end passes the turn on, if the run had it. The caller holds the lock.
func (s *runs) end(run int) {
	s.ended[run] = true
	for s.ended[s.turn] {
		s.turn++
		s.rows.add(s.firsts[s.turn], s.waiting[s.turn].Names)
		s.waiting[s.turn].free()
	}
}
