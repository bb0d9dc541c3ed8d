package sized

// The graph files of METIS:
//
//	% comments, anywhere
//	VERTICES EDGES [FMT [NCON]]
//	[SIZE] [WEIGHT...] NEIGHBOUR [EDGE WEIGHT] NEIGHBOUR [EDGE WEIGHT] ...
//
// Line i below the header is vertex i, even if it is empty. The three digits of
// FMT announce sizes, NCON weights a vertex, and edge weights. An edge stands on
// the lines of both its ends, and is a record where it stands first.

import (
	"errors"
	"fmt"
	"hash/crc32"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/mix"
)

// METIS is the format of METIS and Chaco.
var METIS = format.Text{Name: "metis", Detect: detectMETIS, Open: openMETIS}

// METISTitle is the title of its Description.
const METISTitle = "METIS"

const otherFormat = "if this is no METIS file, name its format with --format"

var errFromZero = errors.New("the neighbours count from 0, and METIS counts from 1; add 1 to each, or, " + otherFormat)

// The sums of a file are 0 if each edge is listed alike from both ends. So
// symmetry is checked with no memory, however the lines are shared out.
const (
	sumOfEnds = iota
	sumOfWeights
)

// A layout is what the header declares.
type layout struct {
	vertices, edges uint64
	leading         uint64 // fields before the first neighbour
	ncon            uint64 // the last of those, which are weights
	weighted        bool
	keep            bool // the edge weights
	arcs            bool // an edge is a record from each end
	fromZero        bool // a survey is to try vertices from 0
}

func readHeader(header *Header) (layout, error) {
	line := header.Next()
	for line.IsComment() {
		line = header.Next()
	}
	counts := line.Numbers()
	if len(counts) < 2 || len(counts) > 4 {
		return layout{}, fmt.Errorf(`%s is no METIS header; it needs "VERTICES EDGES [FMT [NCON]]"`, format.Quote(line))
	}
	counts = append(counts, 0, 0)
	code, ncon := counts[2], counts[3]
	sizes, vertexWeights, edgeWeights := code/100, code/10%10, code%10
	switch {
	case max(sizes, vertexWeights, edgeWeights) > 1:
		return layout{}, errors.New("the header's FMT is not three digits that are 0 or 1; correct it")
	case ncon > 0 && vertexWeights == 0:
		return layout{}, errors.New("the header has an NCON, but its FMT announces no vertex weights; correct one of them")
	}
	l := layout{vertices: counts[0], edges: counts[1], leading: sizes + max(vertexWeights, ncon), ncon: max(vertexWeights, ncon), weighted: edgeWeights == 1}
	return l, checkCounts(counts)
}

func openMETIS(head format.Head, opts format.Options) (*format.Body, error) {
	header := NewHeader(head)
	l, err := readHeader(&header)
	if err != nil {
		return nil, header.Fault(err)
	}
	if !l.fits(head, header.Rest()) && l.countsFromZero(head, header.Rest()) {
		return nil, header.Fault(errFromZero)
	}
	l.keep, l.arcs = l.weighted && (opts.KeepColumns || opts.Weights), opts.Arcs
	if !opts.Weights {
		l.ncon = 0
	}
	if l.ncon > format.MaxColumns {
		return nil, header.Fault(fmt.Errorf("NCON is above the limit of %d weights; correct it", format.MaxColumns))
	}
	body := &format.Body{Start: header.Size, Lists: true, Count: countVertices, Parse: l.parse, Review: l.review}
	body.Title, body.Facts = METISTitle, []format.Fact{declares(l.vertices, l.edges)}
	body.Vertices, body.VertexWeights, body.EdgeWeights = [2]uint64{l.vertices, l.vertices}, int(l.ncon), l.weighted && opts.Weights
	if l.weighted {
		body.Headers, body.Kinds = []string{"weight"}, []graph.Kind{graph.Real}
	}
	if opts.Format == "" && !hasMETISName(head.Path) && l.survey(header.Rest()).isTable() {
		return nil, header.Fault(errors.New("this may be a METIS file or an edge list; give --format metis or --format edgelist"))
	}
	return body, nil
}

func countVertices(text []byte) (count int64) {
	for len(text) > 0 {
		var line Line
		line, text = Cut(text)
		if !line.IsComment() {
			count++
		}
	}
	return count
}

func (l layout) parse(text []byte, before int64, out *format.Output) (lines int, err error) {
	for u := uint64(before); len(text) > 0; lines++ {
		var line Line
		line, text = Cut(text)
		if line.IsComment() {
			continue
		}
		u++
		if err := l.addVertex(u, line, out); err != nil {
			return lines, err
		}
	}
	return lines, nil
}

func (l layout) addVertex(u uint64, line Line, out *format.Output) error {
	leading := line
	if err := l.skipLeading(u, &line); err != nil {
		return err
	}
	if l.ncon > 0 && u <= l.vertices {
		if err := l.addWeights(leading, out); err != nil {
			return err
		}
	}
	for !line.Done() {
		v, weight, err := l.neighbour(&line)
		if err != nil {
			return err
		}
		if l.arcs {
			out.Batch.AddNumber(u)
			out.Batch.AddNumber(v)
			continue
		}
		ends, weights := hash(hash(min(u, v))+max(u, v)), uint64(0)
		if l.keep {
			weights = hash(ends + uint64(crc32.ChecksumIEEE(weight)))
		}
		if v < u {
			out.Sums[sumOfEnds] -= ends
			out.Sums[sumOfWeights] -= weights
			continue
		}
		if v > u {
			out.Sums[sumOfEnds] += ends
			out.Sums[sumOfWeights] += weights
		}
		if l.keep {
			if err := keepValue(weight, graph.Real, out); err != nil {
				return err
			}
			out.EndRow()
		}
		out.Batch.AddNumber(u)
		out.Batch.AddNumber(v)
	}
	return nil
}

func (l layout) addWeights(line Line, out *format.Output) error {
	if l.leading > l.ncon {
		line.Field() // the size
	}
	for range l.ncon {
		weight, err := format.ParseWeight(line.Field())
		if err != nil {
			return err
		}
		out.VertexWeights = append(out.VertexWeights, weight)
	}
	return nil
}

// skipLeading drops the size and the weights of vertex u.
func (l layout) skipLeading(u uint64, line *Line) error {
	if u > l.vertices {
		if len(*line) == 0 {
			return nil
		}
		return fmt.Errorf("this is vertex %d, but the header declares %d; an empty line is a vertex too, so remove stray ones or correct the header", u, l.vertices)
	}
	for range l.leading {
		if line.Done() {
			return fmt.Errorf("vertex %d lacks some of the %d sizes and weights that the header announces; complete the line or correct FMT and NCON", u, l.leading)
		}
		line.Field()
	}
	return nil
}

func (l layout) neighbour(line *Line) (v uint64, weight []byte, err error) {
	if v, err = line.Vertex("neighbour", l.vertices); err != nil || !l.weighted {
		return v, nil, err
	}
	if line.Done() {
		return 0, nil, fmt.Errorf("neighbour %d lacks the edge weight that the header announces; complete the line or correct FMT", v)
	}
	return v, line.Field(), nil
}

// hash is a step of SplitMix64.
func hash(x uint64) uint64 { return mix.Of64(x + 0x9e3779b97f4a7c15) }

func (l layout) review(totals format.Totals) (warning string, err error) {
	listed, records := uint64(totals.Counted), uint64(totals.Records)
	symmetric := totals.Sums[sumOfEnds] == 0
	switch {
	case l.arcs:
		return "", nil
	case listed < l.vertices && (!symmetric || records < l.edges):
		return "", fmt.Errorf("the header declares %d vertices but the file has lines for %d, so it is cut short or has lost its empty lines; copy it again, or, %s", l.vertices, listed, otherFormat)
	case !symmetric:
		return "", errors.New("some edge is listed from one end only, and METIS lists each from both; add the missing neighbours, or, " + otherFormat)
	}
	warning, err = reviewEdges(l.edges, records)
	if warning != "" || err != nil {
		return warning, err
	}
	switch {
	case totals.Sums[sumOfWeights] != 0:
		return "some edge has another weight at each end; the one on the earlier line was kept", nil
	case listed < l.vertices:
		return fmt.Sprintf("the header declares %d vertices but the file has lines for %d; no edge is missing, so the rest have none", l.vertices, listed), nil
	}
	return "", nil
}
