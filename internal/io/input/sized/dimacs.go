package sized

// The graphs of the DIMACS and PACE challenges:
//
//	c comments
//	p PROBLEM VERTICES EDGES
//	a U V VALUE...   an arc of a path or flow problem
//	e U V            an edge of a colouring or clique problem
//	U V              an edge of PACE

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
)

// The two formats differ only in the tag, which the first edge shows.
var (
	DIMACS = format.Text{Name: "dimacs", Detect: func(h format.Head) bool { return detectDIMACS(h, false) }, Open: openDIMACS}
	PACE   = format.Text{Name: "pace", Detect: func(h format.Head) bool { return detectDIMACS(h, true) }, Open: openDIMACS}
)

const (
	comments = "c"
	// vertexTags open vertex weights, sources and sinks; dimensions, coordinates and parameters.
	vertexTags = "ndvx"
)

var (
	// arcValues names the fields after the ends of an arc, by problem.
	arcValues = map[string][]string{"sp": {"weight"}, "max": {"capacity"}, "min": {"low", "capacity", "cost"}, "asn": {"cost"}}
	// edgeProblems are the undirected ones of DIMACS.
	edgeProblems = []string{"edge", "edges", "col", "clq"}
	paceProblems = []string{"tw", "td", "tdp", "cep", "tww", "ocr", "ds"}
	notGraphs    = map[string]string{
		"cnf": "a SAT formula", "wcnf": "a SAT formula", "hs": "a hypergraph", "htd": "a hypergraph",
		"aux": "the coordinates or queries that go with a graph",
	}
)

// findProblem takes the problem line, and returns its problem and what follows.
func findProblem(header *Header) (problem string, counts Line) {
	line := header.Next()
	for len(line) > 0 && (line[0] == 'c' || line.IsComment()) {
		line = header.Next()
	}
	if string(line.Field()) != "p" {
		return "", nil
	}
	problem = strings.ToLower(string(line.Field()))
	return problem, line
}

func detectDIMACS(head format.Head, pace bool) bool {
	header := NewHeader(head)
	problem, counts := findProblem(&header)
	if counts.Width() < 2 {
		return false
	}
	switch {
	case slices.Contains(paceProblems, problem):
		return pace
	case arcValues[problem] != nil, slices.Contains(edgeProblems, problem), notGraphs[problem] != "":
		return !pace
	case len(counts.Numbers()) != 2 || problem[0] <= '9':
		return false
	}
	// Each challenge names a new problem. Its first edge tells it from an edge list of names.
	edge := firstEdge(header, &Entries{Comments: comments, Others: vertexTags})
	if pace {
		return len(edge.Numbers()) == 2
	}
	tag := string(edge.Field())
	return (tag == "a" || tag == "e") && len(edge.Numbers()) >= 2
}

func firstEdge(header Header, entries *Entries) Line {
	line := header.Next()
	for len(line) > 0 && entries.Skips(line) {
		line = header.Next()
	}
	return line
}

func openDIMACS(head format.Head, opts format.Options) (*format.Body, error) {
	header := NewHeader(head)
	problem, rest := findProblem(&header)
	if what := notGraphs[problem]; what != "" {
		return nil, header.Fault(fmt.Errorf(`"p %s" opens %s; give the file of a graph`, problem, what))
	}
	counts := rest.Numbers()
	if err := checkCounts(counts); err != nil {
		return nil, header.Fault(err)
	}
	if problem == "ocr" && len(counts) >= 3 {
		// The two sides are numbered in one range. A cutwidth announces their order, a vertex a line.
		if len(counts) > 3 {
			return nil, header.Fault(errors.New("a vertex order stands above the edges; remove it, and the cutwidth from this line"))
		}
		counts = []uint64{min(counts[0]+counts[1], maxCount), counts[2]}
	}
	if len(counts) != 2 {
		return nil, header.Fault(errors.New(`this is no problem line; put "p PROBLEM VERTICES EDGES" below the comments`))
	}
	entries := Entries{
		Comments: comments,
		Others:   vertexTags,
		Roles:    [2]string{"vertex", "vertex"},
		Most:     [2]uint64{counts[0], counts[0]},
		Declared: counts[1],
		Values:   []string{"weight"},
		Kind:     graph.Real,
	}
	if values := arcValues[problem]; values != nil {
		entries.Values = values
	}
	about := format.Description{
		Title: "PACE",
		Facts: []format.Fact{{Name: "problem", Value: format.Quote([]byte(problem))}, declares(counts[0], counts[1])},
	}
	entries.Tag = findTag(header, &entries, problem)
	if entries.Tag != 0 {
		about.Title = "DIMACS"
	}
	body, err := entries.Body(header, about, opts)
	if err == nil && slices.Contains(edgeProblems, problem) {
		body.Review = func(totals format.Totals) (string, error) {
			return reviewEdges(entries.Declared, uint64(totals.Records))
		}
	}
	return body, err
}

// findTag returns the tag of the first edge, or else the problem's usual one.
func findTag(header Header, entries *Entries, problem string) byte {
	line := firstEdge(header, entries)
	switch {
	case len(line) > 0 && (line[0] == 'a' || line[0] == 'e'):
		return line[0]
	case len(line) > 0 && line[0]-'0' <= 9, slices.Contains(paceProblems, problem):
		return 0
	case arcValues[problem] != nil:
		return 'a'
	}
	return 'e'
}
