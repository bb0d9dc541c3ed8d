package evaluate

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// sameAsGraph reports whether, on every rank, row i is record i. The readers then number both alike.
func (j *job) sameAsGraph() bool {
	g, rows := j.Graph, j.rows.Graph
	var differs atomic.Bool
	differs.Store(j.dense() || len(g.Records) != len(rows.Records) || !slices.Equal(g.Keys, rows.Keys) ||
		!slices.Equal(g.Names.Ends, rows.Names.Ends) || !bytes.Equal(g.Names.Text, rows.Names.Text))
	j.Pool.For(len(g.Records), 8*grain, func(_, lo, hi int) {
		j.Check()
		if !differs.Load() && !bytes.Equal(mem.Cast[byte](g.Records[lo:hi]), mem.Cast[byte](rows.Records[lo:hi])) {
			differs.Store(true)
		}
	})
	return !j.onAnyRank(differs.Load())
}

func (j *job) onAnyRank(holds bool) bool {
	if holds {
		return j.MaxOf(1) == 1
	}
	return j.MaxOf(0) == 1
}

// prove shows that the rows are the graph's records as a multiset, or can be translated
// to them. It fills a only if the records are wanted in the graph's order.
func (j *job) prove(a *Assignment, report *Report) error {
	var parts []int32
	if j.Translate || j.GraphOrder || j.dense() {
		parts = mem.AllocRandom[int32](len(j.Graph.Records))
		defer mem.Free(parts)
	}
	numbers := j.numberRows()
	var found changes
	sign, advice := j.findForeign(numbers), checkGraph
	if sign == "" {
		found.matching = j.match(numbers, parts, true)
		report.Reordered = found.displaced > 0
		sign, advice = j.explain(found.exact)
	}
	if sign != "" {
		translatable := found.matched > 0 && found.translated == noFault
		if !translatable && j.Translate && found.matched > 0 {
			sign, _ = j.explain(found.translated)
		}
		if !translatable && !j.dense() {
			found, translatable = j.matchRenumbered(parts)
		}
		switch {
		case translatable && j.Translate:
			report.Reordered, report.Conversion = false, "the rows of a tool that "+found.String()
			j.placeLoops(parts, found.loops)
		case translatable:
			return fmt.Errorf("%s; the tool %s; add --translate to map its rows back to the graph's records, or leave out --graph to score them as they are", sign, found)
		case j.Translate:
			return errors.New(sign + "; nor do the rows fit if the vertices are numbered as they first appear, so check that this is the file that the tool read")
		default:
			return errors.New(sign + "; " + advice)
		}
	}
	if parts != nil {
		a.Graph, a.Parts = j.Graph, mem.AllocSequential[graph.Part](len(parts))
		j.Pool.For(len(parts), grain, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				a.Parts[i] = graph.Part(parts[i])
			}
		})
	}
	return nil
}

// numberRows returns the number in the graph of each vertex of the rows.
func (j *job) numberRows() renumbering {
	if j.dense() {
		return byRank(j.rows.Graph, j.number(j.Graph).Total())
	}
	return j.findIn(j.Graph, j.rows.Graph)
}

// byRank takes the ids of rows for numbers below a count, which run through both sides if there are two.
func byRank(rows *graph.Graph, count int64) renumbering {
	numbers := make(renumbering, len(rows.Keys))
	for v, key := range rows.Keys {
		numbers[v] = comm.Absent
		if n := key &^ graph.SecondSide; n < graph.Key(count) {
			numbers[v] = uint32(n)
		}
	}
	return numbers
}

// findForeign describes the first row with a vertex that the graph lacks, if there is one.
func (j *job) findForeign(numbers renumbering) string {
	rows, first := j.rows.Graph, int64(math.MaxInt64)
	if slices.Contains(numbers, comm.Absent) {
		row := slices.IndexFunc(rows.Records, func(r graph.Record) bool { return max(numbers[r.U], numbers[r.V]) == comm.Absent })
		first = j.rowShares[j.Rank()] + int64(row)
	}
	first = -j.MaxOf(-first)
	if first == math.MaxInt64 {
		return ""
	}
	return j.describe(j.rowShares, first, func(row int) string {
		end := rows.Records[row].U
		if numbers[end] != comm.Absent {
			end = rows.Records[row].V
		}
		return fmt.Sprintf("%s: the graph has no vertex %.100q", j.rows.Locate(row), rows.AppendID(nil, end))
	})
}

const checkGraph = "check that this is the right graph"

// explain says what is wrong and what to do. Both are empty if there is no fault.
func (j *job) explain(f fault) (sign, advice string) {
	if f == noFault {
		return "", ""
	}
	if f.kind() == missingRecord {
		record := j.describe(j.recordShares, f.index(), func(i int) string { return spellRecord(j.Graph, j.Graph.Records[i]) })
		missing := j.errorf("missing record %s: the file lists %d of the graph's %d records", record, j.rowShares.Total(), j.recordShares.Total())
		return missing.Error(), "check that it is whole"
	}
	rows := j.rows.Graph
	sign = j.describe(j.rowShares, f.index(), func(row int) string {
		at, r := j.rows.Locate(row), rows.Records[row]
		switch f.kind() {
		case turnedRow:
			return fmt.Sprintf("%s: turned record %s: the graph has %s", at, spellRecord(rows, r), spellRecord(rows, graph.Record{U: r.V, V: r.U}))
		case repeatedRow:
			return fmt.Sprintf("%s: extra record %s: the file lists it more often than the graph", at, spellRecord(rows, r))
		}
		return fmt.Sprintf("%s: extra record %s: it is not in the graph", at, spellRecord(rows, r))
	})
	if f.kind() == repeatedRow {
		return sign, "each record belongs in one part"
	}
	return sign, checkGraph
}
