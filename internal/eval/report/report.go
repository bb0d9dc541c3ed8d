// Package report draws a partition, or a comparison of several, as one HTML
// page that needs no network and no script. Every chart has a bounded number of
// marks, so the page's size does not grow with the graph or with the parts.
package report

import (
	"bufio"
	_ "embed"
	"html/template"
	"io"

	"cleave/internal/eval/metrics"
)

// A Page is what a report shows. A section whose fields are empty is left out.
type Page struct {
	Inputs []string // the files that were read
	Method string   // what made the partition, if that is known

	// Summary and the sizes by part describe one partition, and go together.
	Summary                   metrics.Summary
	PartRecords, PartVertices []int64
	Sample                    *Sample  // from Measure, on the same partition
	Changes                   *Changes // if the partition is an update of an earlier one

	Phases     []Phase
	Comparison []Row

	// These take the place of Summary and Comparison for vertex partitions. The rows are ranked, by cut or by halo.
	VertexPartition  *VertexPartition
	VertexComparison []VertexRow
	ByHalo           bool
}

// Changes count the records or vertices that an update found in the earlier partition, added, removed, and moved to another part.
type Changes struct{ Kept, Added, Removed, Moved int64 }

// A Phase is one step of the run.
type Phase struct {
	Name    string
	Seconds float64
}

// A Row is one partition in a comparison. Seconds and MemoryBytes are 0 if unknown.
type Row struct {
	Method                                                 string
	Parts                                                  int
	ReplicationFactor, EdgeBalance, VertexBalance, Seconds float64
	MemoryBytes                                            int64
	Traffic                                                []Traffic
}

// Traffic is what one workload sends between the parts.
type Traffic struct {
	Workload                    string
	Bytes, Messages, Supersteps int64
}

//go:embed page.html
var layout string

//go:embed page.css
var style string

// A view is a Page in the terms of the template.
type view struct {
	Page
	Title, Parts      string
	Style             template.CSS
	Verdict           []string
	Records, Vertices *columnChart
	Degrees           *columnChart
	Sharing           *heatMap
	Split             *vertexView
	Times             *table
	Comparisons       []table
}

// Write writes the page to w.
func (p Page) Write(w io.Writer) error {
	// Parsed here, so that a run without a report does not pay for it.
	page, err := template.New("page").Funcs(template.FuncMap{
		"count": func(n int64) string { return number(float64(n)) }, "percent": percent, "text": legible,
	}).Parse(layout)
	if err != nil {
		return err
	}
	v := view{Page: p, Title: title(p.Inputs), Parts: number(float64(p.Summary.Parts)), Style: template.CSS(style), Verdict: append(p.verdict(), p.changes()...),
		Times: timeTable(p.Phases), Comparisons: append(comparisonTables(p.Comparison), vertexTables(p.VertexComparison)...)}
	if p.VertexPartition != nil {
		v.Split = p.VertexPartition.view()
	}
	if p.Summary.Records > 0 {
		v.Records, v.Vertices = partChart(p.PartRecords, "records"), partChart(p.PartVertices, "vertices")
	}
	if p.Sample != nil && len(p.Sample.Classes) > 0 {
		v.Degrees, v.Sharing = degreeChart(p.Sample.Classes), sharingMap(p.Sample)
	}
	buffered := bufio.NewWriter(w)
	if err := page.Execute(buffered, v); err != nil {
		return err
	}
	return buffered.Flush()
}
