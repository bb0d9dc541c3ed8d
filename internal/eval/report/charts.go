package report

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
)

const mostColumns = 64

// A place is a share of a chart's width or height. Marks are placed by shares
// and text is not scaled, so a chart reads the same at any width.
type place float64

func (p place) String() string { return fmt.Sprintf("%.3f%%", 100*float64(p)) }

type label struct {
	At   place
	Text string
}

type columnChart struct {
	Caption string
	Columns []column
	X, Y    []label
	Mean    place // 0 for none
	Log     bool
	height  func(value float64) place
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
	top := step * max(1, math.Ceil(highest/step))
	c := &columnChart{height: func(value float64) place { return place(value / top) }}
	for value := 0.0; value <= top; value += step {
		c.Y = append(c.Y, label{1 - c.height(value), brief(value)})
	}
	return c
}

// newLogChart makes an axis of powers of two. It starts at a half, so that a column of 1 shows.
func newLogChart(highest float64) *columnChart {
	top := math.Ceil(math.Log2(highest) - 1e-9)
	c := &columnChart{Log: true, height: func(value float64) place { return place((math.Log2(value) + 1) / (top + 1)) }}
	for value := 1.0; value <= math.Exp2(top); value *= math.Exp2(math.Ceil(top / 7)) {
		c.Y = append(c.Y, label{1 - c.height(value), number(value)})
	}
	return c
}

// add draws the i-th of n columns.
func (c *columnChart) add(i, n int, solid, pale float64, tip string) {
	width, low, high := 1/place(n), c.height(solid), c.height(pale)
	c.Columns = append(c.Columns, column{(place(i) + 0.1) * width, 0.8 * width, 1 - low, low, 1 - high, high, tip})
}

// axis labels as many of n equal steps as fit on a narrow screen.
func axis(n int, name func(step int) string) (labels []label) {
	most := 8
	if len(name(n-1)) > 3 {
		most = 4
	}
	for i := 0; i < n; i += runLength(n, most) {
		labels = append(labels, label{(place(i) + 0.5) / place(n), name(i)})
	}
	return labels
}

// partAxis labels runs of parts by their first.
func partAxis(parts, run int) []label {
	return axis(runLength(parts, run), func(i int) string { return fmt.Sprint(i * run) })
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
	c.Mean = 1 - c.height(mean)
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
		c.add(i, runLength(len(sizes), run), least, most, fmt.Sprintf("%s: %s %s", partNames(i, run, len(sizes)), amount, noun))
	}
	c.X = partAxis(len(sizes), run)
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
	if highest > 20 { // or the hubs would flatten the columns of most vertices
		c = newLogChart(highest)
	}
	first := classes[0].Least
	steps := bits.Len64(uint64(classes[len(classes)-1].Least / first))
	for _, class := range classes {
		c.add(bits.Len64(uint64(class.Least/first))-1, steps, class.Replicas, class.Random,
			fmt.Sprintf("degree %s: in %.2f parts, against %.2f at random", class.Degrees(), class.Replicas, class.Random))
	}
	c.X = axis(steps, func(i int) string { return scaled(float64(first<<i), 1024, "", "k", "M", "G", "T") })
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
	m := &heatMap{Side: 1 / place(groups), Labels: partAxis(s.parts, s.groupSize)}
	pair := func(a, b int) string {
		if a == b {
			return "two or more of " + partNames(a, s.groupSize, s.parts)
		}
		return "both " + partNames(a, s.groupSize, s.parts) + " and " + partNames(b, s.groupSize, s.parts)
	}
	for a := range groups {
		for b, shared := range s.shared[a] {
			if shared > m.Most {
				m.Most, m.Caption = shared, fmt.Sprintf("The most, %s, are in %s.", s.Estimate(shared), pair(a, b))
			}
		}
	}
	if m.Most == 0 {
		return nil
	}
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
