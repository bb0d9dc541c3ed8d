package baseline

import "cleave/internal/graph"

// dbh hashes each edge by its end of lower degree, so that the hubs are the ones
// replicated (Xie et al., Degree-Based Hashing, NIPS 2014).
func dbh(j *job) {
	masters, degrees := j.hashedParts(), j.tally(countEnds)
	j.place(func(r graph.Record) graph.Part {
		low := r.U
		if degrees[r.V] < degrees[r.U] {
			low = r.V
		} else if degrees[r.V] == degrees[r.U] {
			low, _ = j.eitherEnd(r)
		}
		return masters[low]
	})
}
