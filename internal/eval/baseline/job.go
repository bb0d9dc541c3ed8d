package baseline

import (
	"context"
	"math/bits"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
	"cleave/internal/sys/parallel"
)

const (
	golden = 0x9e3779b97f4a7c15
	// grain is the records or vertices between two looks at the context.
	grain = 1 << 12
	// maxTallies bounds the workers that each need an array over all vertices.
	maxTallies = 8
)

// A job is one run of one method.
type job struct {
	Options
	ctx   context.Context
	pool  *parallel.Pool
	g     *graph.Graph
	salt  uint64
	parts []graph.Part
	frees []func()
}

// alloc returns n zeroed elements that last as long as the job. Workers may not call it.
func alloc[T any](j *job, n int) []T {
	array := mem.Alloc[T](n)
	j.frees = append(j.frees, func() { mem.Free(array) })
	return array
}

func (j *job) release() {
	for _, free := range j.frees {
		free()
	}
}

// check unwinds to Partition if the job is cancelled.
func (j *job) check() {
	if err := j.ctx.Err(); err != nil {
		parallel.Abort(err)
	}
}

func (j *job) report(done, total int) {
	j.check()
	if j.Progress != nil {
		j.Progress(int64(done), int64(total))
	}
}

// step is report for each turn of a tight serial loop.
func (j *job) step(done, total int) {
	if done%grain == 0 {
		mem.MaybeEvict()
		j.report(done, total)
	}
}

// place gives each record the part that rule names, in parallel.
func (j *job) place(rule func(graph.Record) graph.Part) {
	j.pool.For(len(j.parts), 16*grain, func(worker, lo, hi int) {
		j.check()
		if worker == 0 {
			j.report(lo, len(j.parts))
		}
		for i, r := range j.g.Records[lo:hi] {
			j.parts[lo+i] = rule(r)
		}
	})
}

// tally returns the sum, for each vertex, of what count adds over all records.
func (j *job) tally(count func(records []graph.Record, sums []int64)) []int64 {
	sums := make([][]int64, min(j.pool.Size(), maxTallies))
	sums[0] = alloc[int64](j, len(j.g.Keys))
	for i := 1; i < len(sums); i++ {
		sums[i] = mem.Alloc[int64](len(j.g.Keys))
		defer mem.Free(sums[i])
	}
	j.pool.Run(len(sums), func(worker int) {
		for lo, hi := parallel.Share(len(j.parts), worker, len(sums)); lo < hi; lo += 16 * grain {
			j.check()
			count(j.g.Records[lo:min(lo+16*grain, hi)], sums[worker])
		}
	})
	j.pool.For(len(j.g.Keys), 16*grain, func(_, lo, hi int) {
		for _, other := range sums[1:] {
			for v := lo; v < hi; v++ {
				sums[0][v] += other[v]
			}
		}
	})
	return sums[0]
}

func countEnds(records []graph.Record, degrees []int64) {
	for _, r := range records {
		degrees[r.U]++
		degrees[r.V]++
	}
}

func (j *job) csr() *graph.CSR {
	if j.g.CSR != nil {
		return j.g.CSR
	}
	csr := graph.BuildCSR(j.pool, j.g.Records, len(j.g.Keys))
	j.frees = append(j.frees, csr.Free)
	return csr
}

func (j *job) hash(v graph.Vertex) uint64 { return mix.Of64(uint64(j.g.Keys[v])*golden ^ j.salt) }

// hashPair is the same for a record and its reverse.
func (j *job) hashPair(r graph.Record) uint64 {
	return mix.Of64(j.hash(min(r.U, r.V)) + uint64(j.g.Keys[max(r.U, r.V)]))
}

// eitherEnd returns the ends of r in an order that a hash picks, alike for all its parallel edges.
func (j *job) eitherEnd(r graph.Record) (picked, other graph.Vertex) {
	if j.hashPair(r)&1 == 0 {
		return min(r.U, r.V), max(r.U, r.V)
	}
	return max(r.U, r.V), min(r.U, r.V)
}

func (j *job) partOf(hash uint64) graph.Part {
	part, _ := bits.Mul64(hash, uint64(j.Parts))
	return graph.Part(part)
}

// hashedParts returns the part that each vertex hashes to.
func (j *job) hashedParts() []graph.Part {
	masters := alloc[graph.Part](j, len(j.g.Keys))
	j.pool.For(len(masters), grain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			masters[v] = j.partOf(j.hash(graph.Vertex(v)))
		}
	})
	return masters
}

// spill moves the records that a part holds beyond the cap to parts with room.
func (j *job) spill() {
	limit, open := j.Cap(len(j.parts)), 0
	loads := countRecords(j.parts, j.Parts)
	for i, p := range j.parts {
		if loads[p] <= limit {
			continue
		}
		for loads[open] >= limit {
			open++
		}
		loads[p]--
		loads[open]++
		j.parts[i] = graph.Part(open)
	}
}
