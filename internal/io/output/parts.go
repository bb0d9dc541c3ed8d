package output

import (
	"cmp"
	"context"
	"io"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/io/folder"
	"cleave/internal/sys/parallel"
)

// The files of the parts are written in waves, so that few are open at once.
// Part p belongs to host p modulo the hosts. Within a wave the hosts take turns
// in the order of their shares, which is input order: one makes rows, a batch
// at a time, and the owners append them. One host is the same with one turn.
const (
	mostFilesPerWave = 64 // on each host
	rowsPerBatch     = 1 << 19
	bytesPerBatch    = 8 << 20
)

// filesPerWave gives Parquet a file a thread, as each open one holds a row group.
func (o Options) filesPerWave(threads int) int {
	if o.Format.Encoding == Parquet {
		return min(threads, mostFilesPerWave)
	}
	return mostFilesPerWave
}

// WriteFolder writes this host's files of the layout Parts or DGL. Its other
// arguments are those of Write.
func (p *Plan) WriteFolder(ctx context.Context, draft *folder.Draft, parts []graph.Part, progress func(done, total int64)) error {
	x := newIndex(p.pool, p.g.Records, parts, p.Parts)
	defer x.free()
	if p.Layout == DGL {
		return p.writeDGL(ctx, draft, x, progress)
	}
	name := func(part int) string { return p.Format.numbered("part", part) }
	if err := p.writeParts(ctx, draft, x, p.recordTable(), name, progress); err != nil || !p.Masters {
		return err
	}
	return p.writeMasters(ctx, draft, x)
}

// A partFile is an encoder, with its file if that is one of a folder.
type partFile struct {
	io.WriteCloser
	file *folder.File
}

func (p *Plan) stage(draft *folder.Draft, name string, s shape, rows int) (f partFile, err error) {
	if f.file, err = draft.Stage(name); err == nil {
		f.file.Records = int64(rows)
		f.WriteCloser, err = p.encoder(f.file, s, rows)
	}
	return f, err
}

func (f partFile) finish() error {
	if err := f.Close(); err != nil || f.file == nil {
		return err
	}
	return f.file.Close()
}

// each runs job for 0..n on the workers, and returns the first error.
func (p *Plan) each(ctx context.Context, n int, job func(worker, i int) error) error {
	errs := make([]error, p.pool.Size())
	p.pool.For(n, 1, func(worker, i, _ int) {
		errs[worker] = cmp.Or(errs[worker], ctx.Err())
		if errs[worker] == nil {
			errs[worker] = job(worker, i)
		}
	})
	return cmp.Or(errs...)
}

// A router carries rows to the files of their parts.
type router struct {
	*Plan
	table
	me, hosts int
	cursors   []cursor   // for each part of the wave; the i-th is host i%hosts's file i/hosts
	files     []partFile // this host's
	rows      [][]byte   // for each part of the wave, on its way to another host
	scratch   [][]byte   // by worker
	advance   func(rows int)
}

func (p *Plan) newRouter(t table, advance func(rows int)) *router {
	r := &router{Plan: p, table: t, me: p.Peers.Shard(), hosts: p.Peers.Shards(), scratch: make([][]byte, p.pool.Size()), advance: advance}
	r.rows = make([][]byte, p.filesPerWave(p.fewestThreads)*r.hosts)
	return r
}

func (p *Plan) writeParts(ctx context.Context, draft *folder.Draft, x *index, t table, name func(part int) string, progress func(done, total int64)) error {
	defer t.free()
	var done int64
	r := p.newRouter(t, func(rows int) {
		done += int64(rows)
		if progress != nil {
			progress(done, int64(len(x.records)))
		}
	})
	totals, err := r.sumCounts(x.counts)
	for first := 0; first < p.Parts && err == nil; first += len(r.rows) {
		r.cursors = r.cursors[:0]
		for part := first; part < min(first+len(r.rows), p.Parts); part++ {
			r.cursors = append(r.cursors, x.cursor(part))
		}
		err = r.wave(ctx, func(part int) (partFile, error) { return p.stage(draft, name(part), t.shape, totals[part]) })
	}
	return err
}

// sumCounts returns the records on all hosts of the parts that this one owns.
func (r *router) sumCounts(counts []int) ([]int, error) {
	out := make([][]byte, r.hosts)
	for part, count := range counts {
		(*comm.Writer)(&out[part%r.hosts]).Int(int64(count))
	}
	in, err := r.Peers.AllToAll(out)
	if err != nil {
		return nil, err
	}
	totals := make([]int, len(counts))
	return totals, parallel.Catch(func() error {
		for _, message := range in {
			for part := r.me; part < len(totals); part += r.hosts {
				totals[part] += int((*comm.Reader)(&message).Int())
			}
		}
		return nil
	})
}

func (r *router) wave(ctx context.Context, open func(part int) (partFile, error)) error {
	r.files = make([]partFile, (len(r.cursors)-r.me+r.hosts-1)/r.hosts)
	err := r.each(ctx, len(r.files), func(_, i int) (err error) {
		r.files[i], err = open(r.cursors[i*r.hosts+r.me].part)
		return err
	})
	for turn := 0; turn < r.hosts && err == nil; {
		var more bool
		if turn == r.me {
			more, err = r.send(ctx)
		} else {
			more, err = r.receive(ctx, turn)
		}
		if !more {
			turn++
		}
	}
	if err != nil {
		return err
	}
	return r.each(ctx, len(r.files), func(_, i int) error { return r.files[i].finish() })
}

// send makes one batch. A message is the count of rows yet to come, then the
// rows for each of the receiver's files.
func (r *router) send(ctx context.Context) (more bool, err error) {
	before, quota := r.left(), min(rowsPerBatch/len(r.cursors), 4*rowsPerPiece)
	err = r.each(ctx, len(r.cursors), func(worker, i int) (err error) {
		buffer, mine := &r.rows[i], i%r.hosts == r.me
		room := min(bytesPerBatch/len(r.cursors), bytesPerPiece)
		if mine {
			buffer, room = &r.scratch[worker], bytesPerPiece
		}
		rows, ahead := (*buffer)[:0], r.cursors[i]
		count := r.rowsWithin(room, min(quota, ahead.left), func(int) int { return r.recordSize(ahead.next()) })
		r.cursors[i].take(count, func(s selection) { rows = r.appendRows(rows, s) })
		*buffer = rows
		if mine {
			_, err = r.files[i/r.hosts].Write(rows)
		}
		return err
	})
	if err != nil {
		return false, err
	}
	left, out := r.left(), make([][]byte, r.hosts)
	for host := range out {
		message := (*comm.Writer)(&out[host])
		message.Int(int64(left))
		for i := host; i < len(r.cursors); i += r.hosts {
			message.Bytes(r.rows[i])
		}
	}
	r.advance(before - left)
	_, err = r.Peers.AllToAll(out)
	return left > 0, err
}

func (r *router) left() (rows int) {
	for _, c := range r.cursors {
		rows += c.left
	}
	return rows
}

func (r *router) receive(ctx context.Context, from int) (more bool, err error) {
	in, err := r.Peers.AllToAll(make([][]byte, r.hosts))
	if err != nil {
		return false, err
	}
	err = parallel.Catch(func() error {
		message, rows := comm.Reader(in[from]), make([][]byte, len(r.files))
		more = message.Int() > 0
		for i := range rows {
			rows[i] = message.Bytes()
		}
		return r.each(ctx, len(rows), func(_, i int) error {
			_, err := r.files[i].Write(rows[i])
			return err
		})
	})
	return more, err
}
