package sized

import (
	"regexp"

	"cleave/internal/io/input/format"
)

// METIS has no magic, and its header looks like an edge. What tells it from an
// edge list is that line i names j just where line j names i.

const (
	surveyLines = 2048
	// widestEdge is the columns of an edge with a weight and a time stamp.
	widestEdge = 4
	// beyondChance is so many mirrored neighbours that no edge list has them by luck.
	beyondChance = 16
	// manyLines is so many that an edge list would have broken some rule of METIS.
	manyLines = 100
)

var hasMETISName = regexp.MustCompile(`(?i)\.(m?graph|metis|chaco)(\.(gz|zst|bz2|xz))?$`).MatchString

// A survey is what the first lines of a body look like when read as METIS.
type survey struct {
	lines, faults     uint64
	neighbours        uint64
	mirrored, lone    uint64 // neighbours whose own line was seen, and does or does not answer
	narrowest, widest int    // of the lines that are not empty
	complete          bool   // no line was left unseen
}

func (l layout) survey(text []byte) (s survey) {
	listed := map[[2]uint64]bool{}
	for len(text) > 0 && s.lines < surveyLines && s.faults < manyLines {
		var line Line
		line, text = Cut(text)
		if line.IsComment() || len(line) == 0 && s.lines >= l.vertices {
			continue
		}
		s.lines++
		if width := line.Width(); width > 0 {
			if s.widest == 0 {
				s.narrowest = width
			}
			s.narrowest, s.widest = min(s.narrowest, width), max(s.widest, width)
		}
		err := l.skipLeading(s.lines, &line)
		for err == nil && !line.Done() {
			var v uint64
			if v, err = l.surveyed(&line); err == nil && v <= surveyLines {
				listed[[2]uint64{s.lines, v}] = true
			}
			s.neighbours++
		}
		if err != nil {
			s.faults++
		}
	}
	for arc := range listed {
		u, v := arc[0], arc[1]
		switch {
		case u != v && listed[[2]uint64{v, u}]:
			s.mirrored++
		case v <= s.lines:
			s.lone++
		}
	}
	s.complete = len(text) == 0
	return s
}

// surveyed takes the next neighbour, as a vertex from 1.
func (l layout) surveyed(line *Line) (uint64, error) {
	if !l.fromZero {
		v, _, err := l.neighbour(line)
		return v, err
	}
	v, ok := line.Number()
	if !ok || v >= l.vertices {
		return 0, errFromZero
	}
	if l.weighted {
		line.Field()
	}
	return v + 1, nil
}

// isTable reports whether the lines could be edges as well, by chance.
func (s survey) isTable() bool {
	return s.narrowest >= 2 && s.widest <= widestEdge && s.mirrored < beyondChance
}

// HasMETISHeader reports whether text opens as a METIS file does.
func HasMETISHeader(text []byte) bool {
	header := NewHeader(format.Head{Text: text})
	_, err := readHeader(&header)
	return err == nil
}

// detectMETIS also claims files that are plainly METIS but faulty, so that they are
// refused as such and not misread as edge lists.
func detectMETIS(head format.Head) bool {
	header := NewHeader(head)
	l, err := readHeader(&header)
	if err != nil {
		return false
	}
	return l.fits(head, header.Rest()) || l.countsFromZero(head, header.Rest())
}

// countsFromZero reports whether the lists would be those of METIS if its vertices were numbered from 0.
func (l layout) countsFromZero(head format.Head, body []byte) bool {
	l.fromZero = true
	s := l.survey(body)
	return s.mirrored > 0 && s.lone+s.faults == 0 && (s.mirrored >= beyondChance || s.mirrored == 2*l.edges || hasMETISName(head.Path))
}

func (l layout) fits(head format.Head, body []byte) bool {
	s := l.survey(body)
	against := s.lone + s.faults
	ragged := s.narrowest != s.widest
	switch {
	case s.lines == 0:
		return false
	case s.mirrored >= beyondChance && s.mirrored > 2*against:
		return true
	case hasMETISName(head.Path) && (s.mirrored > against || against == 0):
		return true
	case s.mirrored > against && (ragged || s.widest == 1):
		return true
	case against > 0:
		return false
	case head.Whole && s.complete && s.neighbours == s.mirrored:
		return s.mirrored > 0 && s.mirrored == 2*l.edges
	case ragged:
		return s.widest > widestEdge || s.lines >= manyLines
	}
	// Lines of one length, whose neighbours lie further down: a regular graph.
	degree := s.neighbours / s.lines
	return s.lines >= manyLines && degree > 0 && 2*l.edges%degree == 0 && 2*l.edges/degree == l.vertices
}
