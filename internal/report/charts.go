package report

import (
	"fmt"
	"math"
	"slices"
)

const mostColumns = 64

// A place is a share of a chart's width or height. Marks are placed by shares
// and text is not scaled, so a chart reads the same at any width.
type place float64

func (p place) String() string { return fmt.Sprintf("%.2f%%", 100*float64(p)) }

type label struct {
	At   place
	Text string
}

type columnChart struct {
	Caption string
	Columns []column
	X, Y    []label
	Mean    place // 0 for none
	top     float64
}

// A column is solid up to one value and pale up to another.
type column struct {
	X, Width            place
	SolidY, SolidHeight place
	PaleY, PaleHeight   place
	Tip                 string
}

// newColumnChart makes an axis of round steps from 0 to at least highest.
func newColumnChart(highest float64) *columnChart {
	step := 1.0
	for i := 0; 5*step < highest; i++ {
		step *= [...]float64{2, 2.5, 2}[i%3]
	}
	c := &columnChart{top: step * max(1, math.Ceil(highest/step))}
	for value := 0.0; value <= c.top; value += step {
		c.Y = append(c.Y, label{place(1 - value/c.top), brief(value)})
	}
	return c
}

// add appends the next of n columns.
func (c *columnChart) add(n int, solid, pale float64, name, tip string) {
	i, width := len(c.Columns), 1/place(n)
	low, high := place(solid/c.top), place(pale/c.top)
	c.Columns = append(c.Columns, column{(place(i) + 0.1) * width, 0.8 * width, 1 - low, low, 1 - high, high, tip})
	c.X = append(c.X, label{(place(i) + 0.5) * width, name})
}

// thinned keeps as many labels as fit along an axis on a narrow screen.
func thinned(labels []label) (kept []label) {
	most := 8
	if len(labels[len(labels)-1].Text) > 4 {
		most = 4
	}
	for run := range slices.Chunk(labels, runLength(len(labels), most)) {
		kept = append(kept, run[0])
	}
	return kept
}

// runLength returns how many of n things go together so that there are at most so many runs.
func runLength(n, most int) int { return (n + most - 1) / most }

// partNames names the i-th run of parts.
func partNames(i, run, parts int) string {
	if first, last := i*run, min((i+1)*run, parts)-1; last > first {
		return fmt.Sprintf("parts %d–%d", first, last)
	}
	return fmt.Sprint("part ", i*run)
}

func partChart(sizes []int64, noun string) *columnChart {
	var total float64
	for _, size := range sizes {
		total += float64(size)
	}
	mean, largest := total/float64(len(sizes)), slices.Max(sizes)
	c := newColumnChart(float64(largest))
	c.Mean = place(1 - mean/c.top)
	c.Caption = fmt.Sprintf("From %s to %s %s, the most in part %d. The dashed line is the mean, %s.",
		number(float64(slices.Min(sizes))), number(float64(largest)), noun, slices.Index(sizes, largest), brief(mean))
	run := runLength(len(sizes), mostColumns)
	if run > 1 {
		c.Caption += fmt.Sprintf(" A column stands for %s parts: solid up to the smallest, pale up to the largest.", number(float64(run)))
	}
	for i, group := range slices.Collect(slices.Chunk(sizes, run)) {
		least, most := float64(slices.Min(group)), float64(slices.Max(group))
		amount := number(least)
		if most > least {
			amount += " to " + number(most)
		}
		c.add(runLength(len(sizes), run), least, most, fmt.Sprint(i*run), fmt.Sprintf("%s: %s %s", partNames(i, run, len(sizes)), amount, noun))
	}
	c.X = thinned(c.X)
	return c
}

// Degrees names the range of the class.
func (c Class) Degrees() string {
	if c.Least == 1 {
		return "1"
	}
	return number(float64(c.Least)) + "–" + number(float64(2*c.Least-1))
}

func degreeChart(classes []Class) *columnChart {
	var highest float64
	for _, class := range classes {
		highest = max(highest, class.Replicas, class.Random)
	}
	c := newColumnChart(highest)
	for _, class := range classes {
		c.add(len(classes), class.Replicas, class.Random, scaled(float64(class.Least), 1024, "", "k", "M", "G", "T"),
			fmt.Sprintf("degree %s: in %.2f parts, against %.2f at random", class.Degrees(), class.Replicas, class.Random))
	}
	c.X = thinned(c.X)
	return c
}

type heatMap struct {
	Caption string
	Side    place
	Cells   []cell
	Labels  []label
	Most    float64
}

type cell struct {
	X, Y    place
	Opacity float64
	Tip     string
}

// sharingMap returns nil if no vertex of the sample is in two parts.
func sharingMap(s *Sample) *heatMap {
	groups := runLength(s.parts, s.groupSize)
	m := &heatMap{Side: 1 / place(groups)}
	pair := func(a, b int) string {
		if a == b {
			return "two or more of " + partNames(a, s.groupSize, s.parts)
		}
		return "both " + partNames(a, s.groupSize, s.parts) + " and " + partNames(b, s.groupSize, s.parts)
	}
	for a := range groups {
		m.Labels = append(m.Labels, label{(place(a) + 0.5) * m.Side, fmt.Sprint(a * s.groupSize)})
		for b, shared := range s.shared[a] {
			if shared > m.Most {
				m.Most, m.Caption = shared, fmt.Sprintf("The most, %s, are in %s.", s.Estimate(shared), pair(a, b))
			}
		}
	}
	if m.Most == 0 {
		return nil
	}
	m.Labels = thinned(m.Labels)
	if s.groupSize > 1 {
		m.Caption += fmt.Sprintf(" A row or column stands for %s parts, and the diagonal counts vertices shared inside such a group.", number(float64(s.groupSize)))
	}
	for y := range groups {
		for x := range groups {
			a, b := min(x, y), max(x, y)
			if shared := s.shared[a][b]; shared > 0 {
				m.Cells = append(m.Cells, cell{place(x) * m.Side, place(y) * m.Side, math.Round(6+94*shared/m.Most) / 100, s.Estimate(shared) + " in " + pair(a, b)})
			}
		}
	}
	return m
}

// Estimate writes a number of vertices with no more digits than the sample supports.
func (s *Sample) Estimate(vertices float64) string {
	if s.Exact {
		return number(vertices)
	}
	unit := math.Pow(10, max(0, math.Floor(math.Log10(vertices))-1))
	return "about " + number(math.Round(vertices/unit)*unit)
}
