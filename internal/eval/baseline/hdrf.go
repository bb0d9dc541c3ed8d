package baseline

// balanceWeight is HDRF's λ. At 1 or less balance never outweighs a replica, and
// a sorted file fills one part after another.
const balanceWeight = 1.1

// hdrf streams the records in input order. A part scores for each end that it
// holds, more for the end of lower degree so far, and for being light (Petroni
// et al., High-Degree Replicated First, CIKM 2015). Among parts that hold the
// same ends the lightest scores best, so four candidates stand for all k.
func hdrf(j *job) {
	l := newStreamState(j, newReplicas(j), len(j.parts))
	seen := alloc[int64](j, len(j.g.Keys))
	for i, r := range j.g.Records {
		j.step(i, len(j.parts))
		l.sets.lookAhead(j.g.Records, i, seen)
		seen[r.U]++
		seen[r.V]++
		share := float64(seen[r.U]) / float64(seen[r.U]+seen[r.V])
		both, onlyU, onlyV := l.sets.lightest(r, l.loads)
		best := l.lightest()
		perRecord := balanceWeight / float64(1+l.most-l.least)
		top := float64(l.most-best.load()) * perRecord
		gains := [...]float64{3, 2 - share, 1 + share}
		for kind, c := range [...]choice{both, onlyU, onlyV} {
			if score := gains[kind] + float64(float64(l.most-c.load())*perRecord); c != none && score > top {
				best, top = c, score
			}
		}
		l.add(r, best.part())
		j.parts[i] = best.part()
	}
}
