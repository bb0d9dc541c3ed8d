package evaluate

import (
	"errors"
	"fmt"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// A Unit is what a line that holds a part alone stands for.
type Unit string

// Without a Unit, the number of lines decides.
const (
	PerRecord Unit = "record" // the ids layout
	PerVertex Unit = "vertex" // as METIS, ParMETIS and XtraPuLP write
)

// A FirstID is the id of the vertex on the first line of a vertex partition.
type FirstID string

// Without a FirstID, the graph's ids and the number of lines decide.
const (
	FromZero FirstID = "0"
	FromOne  FirstID = "1"
)

// loneParts are the rows of a file that names no ids. What they mean is known
// only once they are counted.
type loneParts struct {
	parts   []graph.Part
	pastEnd int64 // the line of the first that has no record, or 0
}

func (l *loneParts) add(chunks []chunk, g *graph.Graph) {
	if l.pastEnd == 0 {
		l.pastEnd = firstPastEnd(chunks, g)
	}
	for i := range chunks {
		l.parts = append(mem.Grow(l.parts, len(chunks[i].parts)), chunks[i].parts...)
	}
}

// settle leaves a part for each record, and says how if the lines were vertices.
func (l *loneParts) settle(pool crew, options Options) (conversion string, err error) {
	g, count := options.Graph, len(l.parts)
	perRecord := count == len(g.Records)
	fit, misfit := fitVertices(g, count, options.FirstID)
	switch {
	case options.Per == PerVertex && misfit != nil:
		return "", misfit
	case options.Per == PerVertex:
	case perRecord && options.Per != PerRecord && fit.exact:
		return "", fmt.Errorf("the %d lines could be the graph's records or its vertices; say which with --per record or --per vertex", count)
	case perRecord:
		return "", nil
	case count == 2*len(g.Records) && options.Arcs != nil && !fit.exact:
		return "a part for each arc, as KaHIP writes", options.Arcs(l.settleArcs)
	case options.Per == PerRecord || !fit.likely:
		return "", l.explainCount(g, options.Per != PerRecord && fit.possible)
	case misfit != nil:
		return "", misfit
	}
	byLine := l.parts
	defer mem.Free(byLine)
	l.parts = nil // in case the next line aborts
	l.parts = mem.Alloc[graph.Part](len(g.Records))
	fit.convert(pool, g, byLine, l.parts, options.Seed)
	return fmt.Sprintf("a part for each of %d vertices, from id %d; each edge goes with one of its ends, at random", count, fit.first), nil
}

func (l *loneParts) explainCount(g *graph.Graph, mayBeVertices bool) error {
	advice := "check that it is whole, and that this is the right graph"
	if mayBeVertices {
		advice += "; if a line is a vertex, and the last ones have no edge, add --per vertex"
	} else if last := g.Keys[len(g.Keys)-1]; last < graph.SecondSide {
		advice += fmt.Sprintf("; a vertex partition would have a line for each id up to %d", last)
	}
	if len(l.parts) < len(g.Records) {
		return fmt.Errorf("missing record %s: the file lists %d of the graph's %d records; %s", spellRecord(g, g.Records[len(l.parts)]), len(l.parts), len(g.Records), advice)
	}
	err := fmt.Errorf("extra row: the graph has only %d records; %s", len(g.Records), advice)
	if l.pastEnd == 0 {
		return err
	}
	return atLine(l.pastEnd, err)
}

// A vertexFit says how well some lines suit the ids of a graph.
type vertexFit struct {
	first graph.Key
	// Every id has a line; and few lines follow that of the last id; and none does.
	possible, likely, exact bool
}

func fitVertices(g *graph.Graph, count int, first FirstID) (fit vertexFit, err error) {
	least, most, lines := g.Keys[0], g.Keys[len(g.Keys)-1], graph.Key(count)
	if most >= graph.SecondSide {
		return fit, errors.New("the lines of a vertex partition stand for the numbers from 0 or 1, but the graph has names or two sides; give the graph that the tool read")
	}
	if least == 0 && first == FromOne {
		return fit, errors.New("the graph has a vertex 0, so its ids do not start at 1; leave out --first-id")
	}
	if first == FromOne || first == "" && least > 0 && lines == most {
		fit.first = 1
	}
	if fit.first+lines <= most {
		return fit, fmt.Errorf("the graph has a vertex %d, but the %d lines end at id %d; give the graph that the tool read, with the same ids", most, count, fit.first+lines-1)
	}
	spare := fit.first + lines - 1 - most
	fit.possible, fit.likely, fit.exact = true, spare <= lines/10+1, spare == 0
	if first == "" && least > 0 && lines > most {
		err = errors.New("the first line could be vertex 0 or vertex 1, since the graph has no edge at 0; say which with --first-id 0 or --first-id 1")
	}
	return fit, err
}

// convert gives each record the part of one of its ends, as the paper does. The
// coin is a hash of the pair, so twins stay together.
func (f vertexFit) convert(pool crew, g *graph.Graph, byLine, byRecord []graph.Part, seed uint64) {
	salt := mix.Of64(seed)
	pool.For(len(g.Records), recordGrain, func(_, lo, hi int) {
		for i, r := range g.Records[lo:hi] {
			end, other := g.Keys[min(r.U, r.V)], g.Keys[max(r.U, r.V)]
			if mix.Of64(mix.Of64(salt+uint64(end))+uint64(other))>>63 == 1 {
				end = other
			}
			byRecord[lo+i] = byLine[end-f.first]
		}
	})
}
