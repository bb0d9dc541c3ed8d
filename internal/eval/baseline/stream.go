package baseline

import (
	"math"

	"cleave/internal/graph"
)

// A choice is a part's load above its number, so the least is the lightest part.
type choice uint64

// none stands for a part that is full, or for no part.
const none choice = math.MaxUint64

func (c choice) part() graph.Part { return graph.Part(c) }
func (c choice) load() int64      { return int64(c >> 16) }

// A streamState is what a streaming method remembers of the records that it has placed.
type streamState struct {
	sets        *replicas
	loads       []choice
	limit       int64
	least, most int64 // no load is outside these
	cursor      int   // no part before it has the least load
}

func newStreamState(j *job, sets *replicas, records int) *streamState {
	l := &streamState{sets: sets, loads: make([]choice, j.Parts), limit: j.Cap(records)}
	for p := range l.loads {
		l.loads[p] = choice(p)
	}
	return l
}

// add puts r in a part that is not full.
func (l *streamState) add(r graph.Record, p graph.Part) {
	l.sets.add(r.U, p)
	l.sets.add(r.V, p)
	l.loads[p] += 1 << 16
	load := l.loads[p].load()
	l.most = max(l.most, load)
	if load == l.limit {
		l.loads[p] = none
	}
}

// lightest returns the least loaded of all parts. Loads only rise, and by one,
// so the sweeps of a whole run take a step for each record.
func (l *streamState) lightest() choice {
	for l.loads[l.cursor].load() > l.least {
		l.cursor++
		if l.cursor == len(l.loads) {
			l.cursor, l.least = 0, l.least+1
		}
	}
	return l.loads[l.cursor]
}

// greedy applies PowerGraph's rules: a part with both ends, or else with the end
// that has more records to come, or else with the other, or else the lightest.
func (l *streamState) greedy(r graph.Record, toCome []int64) graph.Part {
	both, first, second := l.sets.lightest(r, l.loads)
	if toCome[r.V] > toCome[r.U] {
		first, second = second, first
	}
	for _, c := range [...]choice{both, first, second} {
		if c != none {
			return c.part()
		}
	}
	return l.lightest().part()
}
