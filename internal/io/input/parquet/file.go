package parquet

import (
	"io"
	"runtime/debug"
	"sort"
	"sync"

	"cleave/internal/sys/mem"
)

const (
	// A large row group is shared between workers, in at most cutsPerGroup pieces.
	rowsPerCut   = 1 << 20
	cutsPerGroup = 64
	// Runs let a few bytes stand for many rows. Above so many to a byte, the pages must confirm the footer.
	denseRows = 8
)

// A file is an open Parquet file.
type file struct {
	data      io.ReaderAt
	size      int64
	footer    *footer
	columns   []*column
	ends      []int64 // the row after each group
	pageLimit int64
	// listed has the pages of the chunks that several workers will read.
	listed map[*chunk][]page
	budget pageBudget
}

func openFile(data io.ReaderAt, size, pageLimit int64) *file {
	f := &file{data: data, size: size, footer: readFooter(data, size), pageLimit: pageLimit, listed: map[*chunk][]page{}}
	f.columns = f.footer.columns()
	f.ends = f.footer.groupEnds(len(f.columns))
	f.budget.size, f.budget.freed.L = mem.Limit()/2, &f.budget.lock
	return f
}

// cuts returns the rows at which a worker should start to read some columns. It
// checks what the footer says of them first, as memory is reserved by its count of rows.
func (f *file) cuts(columns []*column) (cuts []int64) {
	for i := range f.footer.Groups {
		g := &f.footer.Groups[i]
		if g.Rows == 0 {
			continue
		}
		least := max(rowsPerCut, g.Rows/cutsPerGroup)
		for _, c := range columns {
			k := g.chunk(c, f.size)
			if g.Rows < 2*rowsPerCut && g.Rows/denseRows <= k.Pages.Size {
				continue
			}
			f.listed[k] = f.listPages(g, c)
			// A piece decodes again the page that it starts in, or in a list all pages before it.
			for _, p := range f.listed[k] {
				least = max(least, 4*p.values)
			}
			if c.Repetition > 0 {
				least = g.Rows
			}
		}
		pieces := max(g.Rows/least, 1)
		for piece := range pieces {
			cuts = append(cuts, f.ends[i]-g.Rows+g.Rows/pieces*piece)
		}
	}
	return cuts
}

// A scanner has a cursor for each of some columns.
type scanner struct {
	file    *file
	cursors []cursor
	held    int64 // of the file's budget
}

func (f *file) newScanner(columns []*column) *scanner {
	s := &scanner{file: f, cursors: make([]cursor, len(columns))}
	for i, c := range columns {
		s.cursors[i].column = c
	}
	return s
}

// seek moves to a row, and returns the row after its group.
func (s *scanner) seek(row int64) (end int64) {
	s.close()
	f := s.file
	group := sort.Search(len(f.ends), func(i int) bool { return f.ends[i] > row })
	g, pages := &f.footer.Groups[group], make([][]page, len(s.cursors))
	var need int64
	for i := range s.cursors {
		c := s.cursors[i].column
		pages[i] = f.listed[&g.Chunks[c.index]]
		if pages[i] == nil {
			pages[i] = f.listPages(g, c)
		}
		need += memoryFor(pages[i])
	}
	f.budget.take(need)
	s.held = need
	for i := range s.cursors {
		c := &s.cursors[i]
		c.seek(f, g.Chunks[c.index].Pages.Codec, pages[i], row-(f.ends[group]-g.Rows))
	}
	return f.ends[group]
}

func (s *scanner) close() {
	for i := range s.cursors {
		s.cursors[i].close()
	}
	s.file.budget.give(s.held)
	s.held = 0
}

// A pageBudget is a semaphore of bytes. Workers take turns where their pages together would pass the bound on memory.
type pageBudget struct {
	size, taken int64 // a size of 0 has no end
	lock        sync.Mutex
	freed       sync.Cond
}

// collect returns the buffers of earlier pages to the system, before one that takes much of the budget.
func (r *pageBudget) collect(bytes int64) {
	if r.size > 0 && bytes > max(r.size/8, 16<<20) {
		debug.FreeOSMemory()
	}
}

func (r *pageBudget) take(bytes int64) {
	if r.size > 0 && bytes > r.size {
		refuse("the file's pages take %d MiB to decode; give --memory %dM or more, or write it with smaller pages", bytes>>20+1, 2*(bytes>>20+1))
	}
	r.lock.Lock()
	defer r.lock.Unlock()
	for r.size > 0 && r.taken+bytes > r.size {
		r.freed.Wait()
	}
	r.taken += bytes
}

func (r *pageBudget) give(bytes int64) {
	r.lock.Lock()
	defer r.lock.Unlock()
	r.taken -= bytes
	r.freed.Broadcast()
}
