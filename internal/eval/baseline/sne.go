package baseline

import (
	"math"

	"cleave/internal/graph"
)

const (
	// sampleRatio is the records that SNE holds for each vertex.
	sampleRatio = 2
	// maxSamples bounds how often the sample is topped up, which takes time in
	// proportion to its size. With more parts than this, several grow in one.
	maxSamples = 256
)

// sne holds a sample of the shuffled records, and grows one part at a time in it
// by neighbour expansion. Before each, it tops the sample up with records that no
// earlier part wants (Zhang et al., Streaming NE, KDD 2017).
func sne(j *job) {
	size := min(sampleRatio*len(j.g.Keys), len(j.parts), math.MaxInt32-grain)
	s := &streamer{j: j, streamState: newStreamState(j, newReplicas(j), len(j.parts)), cores: newReplicas(j), toCome: j.tally(countEnds)}
	s.meanDegree = int64(2 * len(j.parts) / len(j.g.Keys))
	stream, grower := shuffle{j: j}, newGrower(s, size+grain)
	sample := alloc[entry](j, size+grain)[:0]
	last, batch := j.Parts-1, (j.Parts+maxSamples-1)/maxSamples
	for first := 0; first < last; first += batch {
		for len(sample) < size && stream.dealt < len(j.parts) {
			sample = s.sift(sample, stream.next())
		}
		grower.index(sample)
		for p := first; p < min(first+batch, last); p++ {
			j.check()
			grower.grow(graph.Part(p), min(s.limit, int64((grower.unplaced+last-p)/(last-p+1))))
		}
		sample = s.sift(sample[:0], grower.leftovers())
	}
	for rest := sample; len(rest) > 0 || stream.dealt < len(j.parts); rest = stream.next() {
		for _, e := range rest {
			p, wanted := s.wants(e.Record)
			if !wanted {
				p = graph.Part(last)
				if s.loads[last] == none {
					p = s.greedy(e.Record, s.toCome)
				}
			}
			s.assign(e, p)
		}
	}
}

type streamer struct {
	*streamState
	j          *job
	cores      *replicas // the parts that have expanded each vertex
	toCome     []int64
	meanDegree int64
	ahead      [32]graph.Record
}

func (s *streamer) assign(e entry, p graph.Part) {
	s.add(e.Record, p)
	s.j.parts[e.index] = p
	s.toCome[e.U]--
	s.toCome[e.V]--
}

// wants finds a part with room that holds both ends, or that has expanded one
// while the other has no more records to come than the mean degree.
func (s *streamer) wants(r graph.Record) (graph.Part, bool) {
	best := s.sets.shared(r.U, r.V, s.loads)
	if best == none {
		if s.toCome[r.V] <= s.meanDegree {
			best = s.cores.shared(r.U, r.U, s.loads)
		}
		if s.toCome[r.U] <= s.meanDegree {
			best = min(best, s.cores.shared(r.V, r.V, s.loads))
		}
	}
	return best.part(), best != none
}

// lookAhead starts to load what wants will read for the first few entries.
func (s *streamer) lookAhead(entries []entry) {
	for i := range min(len(s.ahead), len(entries)) {
		s.ahead[i] = entries[i].Record
	}
	s.sets.prefetch(s.ahead[:], s.toCome)
	s.cores.prefetch(s.ahead[:], s.toCome)
}

// sift assigns the entries that a part wants, and appends the others to sample.
func (s *streamer) sift(sample, entries []entry) []entry {
	for i, e := range entries {
		if i%grain == 0 {
			s.j.check()
		}
		if i%len(s.ahead) == 0 {
			s.lookAhead(entries[i:])
		}
		if p, wanted := s.wants(e.Record); wanted {
			s.assign(e, p)
		} else {
			sample = append(sample, e)
		}
	}
	return sample
}
