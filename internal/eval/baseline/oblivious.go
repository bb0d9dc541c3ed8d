package baseline

import (
	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// maxLoaders is the size of the cluster in PowerGraph's experiments.
const maxLoaders = 64

// oblivious cuts the input into a run for each part's machine. Each places its
// records greedily, knowing nothing of what the others do (Gonzalez et al.,
// PowerGraph, OSDI 2012).
func oblivious(j *job) {
	loaders := min(j.Parts, maxLoaders)
	workers := min(j.pool.Size(), loaders, maxTallies)
	sets, toCome := make([]*replicas, workers), make([][]int64, workers)
	for w := range workers {
		sets[w], toCome[w] = newReplicas(j), alloc[int64](j, len(j.g.Keys))
	}
	j.pool.Run(workers, func(w int) {
		for loader := w; loader < loaders; loader += workers {
			lo, hi := parallel.Share(len(j.parts), loader, loaders)
			if w == 0 {
				j.report(lo, len(j.parts))
			}
			loadAlone(j, lo, hi, sets[w], toCome[w])
		}
	})
	j.spill() // each loader rounds its own cap up
}

// loadAlone places one run of records. It leaves sets and toCome as empty as it found them.
func loadAlone(j *job, lo, hi int, sets *replicas, toCome []int64) {
	records := j.g.Records[lo:hi]
	countEnds(records, toCome)
	l := newStreamState(j, sets, len(records))
	// Each loader numbers the parts from another, or all would favour the same ones.
	first := int(j.partOf(j.salt + uint64(lo)*golden))
	for i, r := range records {
		if i%grain == 0 {
			j.check()
		}
		sets.lookAhead(records, i, toCome)
		p := l.greedy(r, toCome)
		l.add(r, p)
		j.parts[lo+i] = graph.Part((first + int(p)) % j.Parts)
		for _, v := range [...]graph.Vertex{r.U, r.V} {
			toCome[v]--
			if toCome[v] == 0 {
				sets.forget(v)
			}
		}
	}
}
