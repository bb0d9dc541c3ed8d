package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"cleave/internal/eval/metrics"
)

// mostWeights bounds the charts of weights. The least even ones are drawn.
const mostWeights = 8

// A VertexPartition is what a page shows of one.
type VertexPartition struct {
	Loads      metrics.VertexLoads
	Capacities []float64
	// Weight is that of all records, and Loops that of the self loops, in the unit of Loads.EdgeCut.
	Weight, Loops int64
}

// A VertexRow is one vertex partition in a comparison. Seconds and MemoryBytes are 0 if unknown.
type VertexRow struct {
	Method string
	metrics.VertexSummary
	OverCap     bool
	Seconds     float64
	MemoryBytes int64
}

// A vertexView is a VertexPartition in the terms of the template.
type vertexView struct {
	metrics.VertexSummary
	Cut    string
	Charts []titledChart
}

type titledChart struct {
	Title string
	Chart *columnChart
}

func (p *VertexPartition) view() *vertexView {
	l, s := p.Loads, p.Loads.Summarize(p.Capacities)
	v := &vertexView{s, amount(s.EdgeCut), []titledChart{
		{"Vertices by part", partChart(l.Vertices, "vertices")},
		{"Sum of degrees by part", partChart(l.Degrees, "ends of edges")},
		{"Halo by part", partChart(l.Halo, "vertices to fetch")},
	}}
	for _, i := range shownWeights(s) {
		w, unit := l.Weights[i], "in weight"
		if w.Scale != 0 && w.Scale != 1 {
			unit = fmt.Sprintf("in weight times %g", w.Scale)
		}
		v.Charts = append(v.Charts, titledChart{fmt.Sprintf("%s by part: balance %.4f", legible(w.Name), s.WeightBalance[i]), partChart(w.Loads, unit)})
	}
	return v
}

// shownWeights returns the indices of the least even weights, in their order.
func shownWeights(s metrics.VertexSummary) []int {
	order := make([]int, len(s.WeightBalance))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.WeightBalance[b], s.WeightBalance[a]) })
	return slices.Sorted(slices.Values(order[:min(len(order), mostWeights)]))
}

func (p *VertexPartition) verdict() []string {
	s := p.Loads.Summarize(p.Capacities)
	if s.Parts == 1 {
		return []string{"There is only one part, so no edge is cut and no work is shared."}
	}
	base := "the mean"
	if len(p.Capacities) > 0 {
		base = "its share"
	}
	sentences := []string{
		p.gain(s),
		fmt.Sprintf("The parts' halos hold %s vertices in all, or %s for every 100 of their own.", number(float64(s.HaloVertices)), brief(100*float64(s.HaloVertices)/float64(s.Vertices))),
		balance("vertices", s.VertexBalance, base, "That part needs the most memory for features."),
		balance("edges", s.EdgeBalance, base, "That part has the most work; --balance vertices,edges evens it out."),
	}
	for _, i := range shownWeights(s) {
		sentences = append(sentences, balance("weights of "+legible(s.WeightNames[i]), s.WeightBalance[i], base, "A job may wait for that part."))
	}
	if rest := len(s.WeightNames) - mostWeights; rest > 0 {
		sentences = append(sentences, fmt.Sprintf("Further weights, none of them less even: %d.", rest))
	}
	if s.EmptyParts > 0 {
		sentences = append(sentences, fmt.Sprintf("Parts with no vertex: %s of %s.", number(float64(s.EmptyParts)), number(float64(s.Parts))))
	}
	return sentences
}

// gain sets the cut against that of dealing the vertices at random into parts of the same sizes.
func (p *VertexPartition) gain(s metrics.VertexSummary) string {
	if s.HaloVertices == 0 {
		return "No edge is cut, so the parts need not talk to each other."
	}
	apart, whole, noun := 1.0, float64(max(p.Weight, 1)), "the edges"
	for _, size := range p.Loads.Vertices {
		apart -= float64(size) * float64(size-1) / (float64(s.Vertices) * float64(s.Vertices-1))
	}
	if p.Loads.EdgeScale != 0 {
		noun = "the edges' weight"
	}
	return fmt.Sprintf("This partition cuts %s of %s; random placement would cut about %s.",
		percent(float64(p.Loads.EdgeCut)/whole), noun, percent(apart*float64(p.Weight-p.Loops)/whole))
}

// RankVertexRows sorts rows by their number of parts, and then from the best to the worst.
func RankVertexRows[R any](rows []R, byHalo bool, summary func(R) metrics.VertexSummary) {
	slices.SortStableFunc(rows, func(a, b R) int {
		return cmp.Or(cmp.Compare(summary(a).Parts, summary(b).Parts), cmp.Compare(cost(summary(a), byHalo), cost(summary(b), byHalo)))
	})
}

func cost(s metrics.VertexSummary, byHalo bool) float64 {
	if byHalo {
		return float64(s.HaloVertices)
	}
	return s.EdgeCut
}

// VertexVerdicts judges ranked rows, with a sentence for each number of parts. A small cut
// is easy with one huge part, so it says when the winner is over a cap.
func VertexVerdicts(rows []VertexRow, byHalo bool) (verdicts []string) {
	noun := "cut"
	if byHalo {
		noun = "halo"
	}
	for _, rivals := range byParts(rows) {
		best, figure := rivals[0], func(i int) float64 { return cost(rivals[i].VertexSummary, byHalo) }
		text := fmt.Sprintf("At k = %s, %s ", number(float64(best.Parts)), legible(best.Method))
		switch {
		case len(rivals) == 1:
			text += fmt.Sprintf("has a %s of %s.", noun, amount(figure(0)))
		case figure(0) == figure(1):
			text += fmt.Sprintf("and %s tie for the smallest %s: %s.", legible(rivals[1].Method), noun, amount(figure(0)))
		default:
			text += fmt.Sprintf("has the smallest %s: %s, which is %s less than the %s of %s.",
				noun, amount(figure(0)), percent(1-figure(0)/figure(1)), amount(figure(1)), legible(rivals[1].Method))
		}
		if i := slices.IndexFunc(rivals, func(r VertexRow) bool { return !r.OverCap }); i > 0 {
			text += fmt.Sprintf(" But %s is over a cap; the best within all caps is %s.", legible(best.Method), legible(rivals[i].Method))
		} else if i < 0 {
			text += " But it is over a cap."
		}
		verdicts = append(verdicts, text)
	}
	return verdicts
}

func (r VertexRow) parts() int { return r.Parts }

func vertexTables(all []VertexRow) (tables []table) {
	for _, rows := range byParts(all) {
		t := table{Caption: "k = " + number(float64(rows[0].Parts)), Heads: []string{"method"}}
		for _, row := range rows {
			t.Lines = append(t.Lines, line{Name: row.Method})
		}
		t.addColumn("edge cut", true, amount, func(i int) float64 { return rows[i].EdgeCut })
		t.addColumn("halo vertices", true, number, func(i int) float64 { return float64(rows[i].HaloVertices) })
		t.addColumn("vertex balance", true, ratio, func(i int) float64 { return rows[i].VertexBalance })
		t.addColumn("edge balance", true, ratio, func(i int) float64 { return rows[i].EdgeBalance })
		worst := metrics.VertexSummary{WeightBalance: make([]float64, len(rows[0].WeightBalance))}
		for _, row := range rows {
			for w, balance := range row.WeightBalance {
				worst.WeightBalance[w] = max(worst.WeightBalance[w], balance)
			}
		}
		for _, w := range shownWeights(worst) {
			t.addColumn(legible(rows[0].WeightNames[w])+" balance", true, ratio, func(i int) float64 { return rows[i].WeightBalance[w] })
		}
		t.addColumn("time", true, duration, func(i int) float64 { return measured(rows[i].Seconds) })
		t.addColumn("memory", true, size, func(i int) float64 { return measured(float64(rows[i].MemoryBytes)) })
		tables = append(tables, t)
	}
	return tables
}

// amount writes a cut, which has a fraction only if the weights have.
func amount(x float64) string {
	if x == float64(int64(x)) {
		return number(x)
	}
	return strconv.FormatFloat(x, 'g', 10, 64)
}
