package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"cleave/internal/eval/baseline"
	"cleave/internal/eval/report"
)

// A comparison lists entries by their number of parts, and then from the fewest replicas to the most.
type comparison struct {
	graphSize
	intake
	Results  []entry  `json:"results"`
	Verdicts []string `json:"verdicts"` // one for each number of parts
}

func newComparison(size graphSize, entries []entry, imbalance float64) comparison {
	slices.SortStableFunc(entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.Parts, b.Parts), cmp.Compare(a.ReplicationFactor, b.ReplicationFactor))
	})
	c := comparison{graphSize: size, Results: entries}
	for len(entries) > 0 {
		n := 1
		for n < len(entries) && entries[n].Parts == entries[0].Parts {
			n++
		}
		c.Verdicts, entries = append(c.Verdicts, verdictOn(entries[:n], imbalance)), entries[n:]
	}
	return c
}

// verdictOn judges sorted entries of one number of parts. Few replicas are easy
// with one huge part, so it says when the winner is over the cap.
func verdictOn(entries []entry, imbalance float64) string {
	best, worst := entries[0], entries[len(entries)-1]
	text := fmt.Sprintf("With %s, ", counted(int64(best.Parts), "part"))
	switch {
	case len(entries) == 1:
		text += fmt.Sprintf("%s keeps %.2f replicas of each vertex.", best.Method, best.ReplicationFactor)
	case best.ReplicationFactor == worst.ReplicationFactor:
		return text + fmt.Sprintf("all keep %.2f replicas of each vertex.", best.ReplicationFactor)
	default:
		tied := slices.IndexFunc(entries, func(e entry) bool { return e.ReplicationFactor > best.ReplicationFactor })
		names, verb := best.Method, "keeps"
		if tied == 2 {
			names, verb = names+" and "+entries[1].Method, "keep"
		} else if tied > 2 {
			names, verb = fmt.Sprintf("%s and %d others", names, tied-1), "keep"
		}
		next, digits := entries[tied], 2
		if next.ReplicationFactor-best.ReplicationFactor < 0.01 {
			digits = 4
		}
		text += fmt.Sprintf("%s %s the fewest replicas of each vertex: %.*f, against %.*f for %s",
			names, verb, digits, best.ReplicationFactor, digits, next.ReplicationFactor, next.Method)
		if worst.ReplicationFactor > next.ReplicationFactor {
			text += fmt.Sprintf(" and %.2f for %s", worst.ReplicationFactor, worst.Method)
		}
		text += "."
		if len(best.Workloads) > 0 && worst.Workloads[0].Bytes > 0 {
			ours, theirs := best.Workloads[0], worst.Workloads[0]
			text += fmt.Sprintf(" Over %s, %s sends %.1f%% of what it does over %s.", best.Method, ours.Workload, 100*float64(ours.Bytes)/float64(theirs.Bytes), worst.Method)
		}
	}
	withinCap := func(e entry) bool {
		return e.LargestPart <= baseline.Options{Parts: e.Parts, Imbalance: imbalance}.Cap(int(e.Records))
	}
	if i := slices.IndexFunc(entries, withinCap); i != 0 {
		text += fmt.Sprintf(" But the largest part of %s is %.2f times the mean, over the cap of %g", best.Method, best.EdgeBalance, imbalance)
		if i > 0 {
			text += "; the best within it is " + entries[i].Method
		}
		text += "."
	}
	return text
}

// String puts the names last, so that none can push a figure out of its column.
func (c comparison) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s\n", table(append(c.graphSize.rows(), c.intake.rows()...)))
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprint(columns, "parts\treplication\tedge balance\tvertex balance\tseconds\tmemory\t")
	for _, w := range c.Results[0].Workloads {
		fmt.Fprint(columns, w.Workload, "\t")
	}
	fmt.Fprintln(columns, "  method")
	for _, e := range c.Results {
		fmt.Fprintf(columns, "%d\t%.4f\t%.4f\t%.4f\t%s", e.Parts, e.ReplicationFactor, e.EdgeBalance, e.VertexBalance, e.cells())
		for _, w := range e.Workloads {
			fmt.Fprint(columns, byteSize(w.Bytes), "\t")
		}
		fmt.Fprintln(columns, " ", printable(e.Method))
	}
	_ = columns.Flush() // a Builder never fails
	text.WriteString("\n")
	for _, e := range c.Results {
		if e.Conversion != "" {
			fmt.Fprintln(&text, printable(e.Method+" was converted from "+e.Conversion+"."))
		}
	}
	for _, verdict := range c.Verdicts {
		fmt.Fprintln(&text, printable(verdict))
	}
	return text.String()
}

func (c comparison) page(graphs []string) report.Page {
	page := report.Page{Inputs: graphs}
	for _, e := range c.Results {
		page.Comparison = append(page.Comparison, e.row())
	}
	return page
}

func (e entry) row() report.Row {
	r := report.Row{Method: e.Method, Parts: e.Parts, ReplicationFactor: e.ReplicationFactor, EdgeBalance: e.EdgeBalance, VertexBalance: e.VertexBalance}
	r.Seconds, r.MemoryBytes = e.orZero()
	for _, w := range e.Workloads {
		r.Traffic = append(r.Traffic, report.Traffic{Workload: w.Workload, Bytes: w.Bytes, Messages: w.Messages, Supersteps: w.Supersteps})
	}
	return r
}

// cells returns two cells of a table.
func (e expense) cells() string {
	seconds, memory := "-", "-"
	if e.Seconds != nil {
		seconds = fmt.Sprintf("%.2f", *e.Seconds)
	}
	if e.MemoryBytes != nil {
		memory = byteSize(*e.MemoryBytes)
	}
	return seconds + "\t" + memory + "\t"
}

func (e expense) orZero() (seconds float64, bytes int64) {
	if e.Seconds != nil {
		seconds = *e.Seconds
	}
	if e.MemoryBytes != nil {
		bytes = *e.MemoryBytes
	}
	return seconds, bytes
}
