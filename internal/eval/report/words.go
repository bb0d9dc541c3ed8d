package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// verdict says what the figures mean, the most important first.
func (p Page) verdict() []string {
	s := p.Summary
	switch {
	case len(p.Comparison) > 1:
		return compared(p.Comparison)
	case p.VertexComparison != nil:
		return VertexVerdicts(p.VertexComparison, p.ByHalo)
	case p.VertexPartition != nil:
		return p.VertexPartition.verdict()
	case s.Records == 0:
		return nil
	case s.Parts == 1:
		return []string{"There is only one part, so no vertex is replicated and no work is shared."}
	}
	sentences := []string{p.gain(), fmt.Sprintf("A vertex is in %.2f of the %s parts on average; 1 is the least possible.",
		s.ReplicationFactor, number(float64(s.Parts)))}
	if random := p.Sample.random(); random > 0 {
		sentences[1] += fmt.Sprintf(" Placing each record at random would give about %.2f.", random)
	}
	load := balance("records", s.EdgeBalance, "the mean", "A job will wait for that part.")
	if s.CapacityBalance > 0 {
		load = balance("records", s.CapacityBalance, "its share", "A job will wait for that part.")
	}
	sentences = append(sentences, load, balance("vertices", s.VertexBalance, "the mean", "That part needs the most memory for vertex data."))
	if s.EmptyParts > 0 {
		sentences = append(sentences, fmt.Sprintf("Parts with no record: %s of %s.", number(float64(s.EmptyParts)), number(float64(s.Parts))))
	}
	return sentences
}

func (p Page) changes() []string {
	c, noun := p.Changes, "Records"
	if c == nil {
		return nil
	}
	if p.VertexPartition != nil {
		noun = "Vertices"
	}
	return []string{fmt.Sprintf("%s since the earlier partition: %s added, %s removed, and %s moved to another part, which is %s of the %s old ones.",
		noun, number(float64(c.Added)), number(float64(c.Removed)), number(float64(c.Moved)), percent(float64(c.Moved)/float64(c.Kept)), number(float64(c.Kept)))}
}

// gain counts the replicas beyond each vertex's first, since those are what a job must keep in step.
func (p Page) gain() string {
	extra, random := p.Summary.ReplicationFactor-1, p.Sample.random()-1
	switch {
	case extra == 0:
		return "No vertex is replicated, so the parts need not talk to each other."
	case random <= 0:
		return fmt.Sprintf("This partition makes %s extra replicas for every 100 vertices.", brief(100*extra))
	case extra < 0.9*random:
		return fmt.Sprintf("This partition makes %.0f%% fewer replicas than random placement.", math.Floor(100*(1-extra/random)))
	case extra <= 1.1*random:
		return "This partition replicates about as many vertices as random placement, so it gains little."
	}
	return "This partition replicates more vertices than random placement would."
}

// random returns the expected replication factor of random placement, or 0 without a sample.
func (s *Sample) random() float64 {
	if s == nil {
		return 0
	}
	var replicas, vertices float64
	for _, c := range s.Classes {
		replicas += c.Random * c.Vertices
		vertices += c.Vertices
	}
	return replicas / max(vertices, 1)
}

func balance(noun string, ratio float64, base, consequence string) string {
	switch {
	case ratio < 1.0005:
		return fmt.Sprintf("The %s are spread evenly.", noun)
	case ratio <= 1.25:
		return fmt.Sprintf("The %s are well spread: the fullest part is %s over %s.", noun, percent(ratio-1), base)
	}
	return fmt.Sprintf("The %s are uneven: the fullest part holds %.2f times %s. %s", noun, ratio, base, consequence)
}

// compared names the winners for each number of parts.
func compared(rows []Row) (sentences []string) {
	for _, rivals := range byParts(rows) {
		slices.SortStableFunc(rivals, func(a, b Row) int { return cmp.Compare(a.ReplicationFactor, b.ReplicationFactor) })
		best := rivals[0]
		claim := fmt.Sprintf("%s has a replication factor of %.2f", legible(best.Method), best.ReplicationFactor)
		if len(rivals) > 1 && rivals[1].ReplicationFactor == best.ReplicationFactor {
			claim = fmt.Sprintf("%s and %s tie for the fewest replicas, with a replication factor of %.2f", legible(best.Method), legible(rivals[1].Method), best.ReplicationFactor)
		} else if len(rivals) > 1 {
			claim = fmt.Sprintf("%s replicates the fewest vertices: its replication factor is %.2f, against %.2f for %s",
				legible(best.Method), best.ReplicationFactor, rivals[1].ReplicationFactor, legible(rivals[1].Method))
		}
		sentence := fmt.Sprintf("At k = %s, %s.", number(float64(best.Parts)), claim)
		if best.EdgeBalance > 1.25 {
			sentence += fmt.Sprintf(" But the fullest part of %s holds %.2f times the mean.", legible(best.Method), best.EdgeBalance)
		}
		sentences = append(append(sentences, sentence), leastTraffic(rivals)...)
		if timed := slices.DeleteFunc(rivals, func(r Row) bool { return r.Seconds == 0 }); len(timed) > 1 {
			fastest := slices.MinFunc(timed, func(a, b Row) int { return cmp.Compare(a.Seconds, b.Seconds) })
			sentences = append(sentences, fmt.Sprintf("The fastest method is %s, in %s, with a replication factor of %.2f.",
				legible(fastest.Method), duration(fastest.Seconds), fastest.ReplicationFactor))
		}
	}
	return sentences
}

// leastTraffic says, of each workload that several rivals ran, under which it sends the least.
func leastTraffic(rivals []Row) (sentences []string) {
	for _, workload := range workloads(rivals) {
		sent := func(r Row) int64 { traffic, _ := r.trafficOf(workload); return traffic.Bytes }
		ran := slices.DeleteFunc(slices.Clone(rivals), func(r Row) bool { _, ok := r.trafficOf(workload); return !ok })
		slices.SortStableFunc(ran, func(a, b Row) int { return cmp.Compare(sent(a), sent(b)) })
		if len(ran) > 1 && sent(ran[0]) < sent(ran[1]) {
			sentences = append(sentences, fmt.Sprintf("The workload %s sends the least with %s: %s, against %s with %s.", workload,
				legible(ran[0].Method), size(float64(sent(ran[0]))), size(float64(sent(ran[1]))), legible(ran[1].Method)))
		}
	}
	return sentences
}

func title(inputs []string) string {
	const most = 3
	var names []string
	for _, input := range inputs[:min(len(inputs), most)] {
		names = append(names, legible(input))
	}
	if len(inputs) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(inputs)-most)
	}
	return strings.Join(names, ", ")
}

// legible shortens a user's text, and replaces what is not UTF-8, is invisible
// or would turn the text around it. The template does the escaping.
func legible(text string) string {
	const kept = 60 // at each end
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return unicode.ReplacementChar
		}
		return r
	}, text))
	if len(runes) > 2*kept {
		return string(runes[:kept]) + "…" + string(runes[len(runes)-kept:])
	}
	return string(runes)
}

// number rounds x, which is not negative, and writes it as 1,234,567.
func number(x float64) string {
	n := int64(math.Round(x))
	if n < 1000 {
		return strconv.FormatInt(n, 10)
	}
	return fmt.Sprintf("%s,%03d", number(float64(n/1000)), n%1000)
}

// brief writes three digits of x, as in 1.25M.
func brief(x float64) string { return scaled(x, 1000, "", "k", "M", "G", "T", "P") }

func size(bytes float64) string {
	return scaled(bytes, 1024, " B", " KiB", " MiB", " GiB", " TiB", " PiB")
}

func scaled(x, step float64, units ...string) string {
	for ; x >= 999.5 && len(units) > 1; units = units[1:] {
		x /= step
	}
	return fmt.Sprintf("%.3g%s", x, units[0])
}

func ratio(x float64) string { return fmt.Sprintf("%.3f", x) }

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

func duration(seconds float64) string {
	if seconds < 0.9995 {
		return fmt.Sprintf("%.3g ms", 1000*seconds)
	}
	return fmt.Sprintf("%.2f s", seconds)
}
