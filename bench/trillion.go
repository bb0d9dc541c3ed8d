package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"cleave/engine"
	"cleave/internal/sys/budget"
)

// The paper's largest run, and what is assumed of its hosts; see docs/trillion.md.
const (
	trillionParts   = 256
	hostCores       = 24
	hostLinkBytes   = 1.25e9 // a second
	exchangeSeconds = 1e-3
)

// The one large run that has been timed: fastNE on one host, reading and writing included.
const anchorScale, anchorCPUSeconds = 26, 1212

var (
	trillionRun = deploy(30, 1024, 256)
	fastNE      = engine.Options{Parts: trillionParts, Preset: engine.Fast, Seed: 1}

	trillionMethods = []struct {
		name    string
		options engine.Options
	}{
		{"dne", engine.Options{Parts: trillionParts, Method: engine.DNE, Seed: 1}},
		{"ne", engine.Options{Parts: trillionParts, Preset: engine.Fast, Width: trillionParts / 8, Expansion: 0.1, Seed: 1}},
	}
	fittedRuns = []deployment{
		deploy(12, 16, 1), deploy(12, 16, 16), deploy(12, 256, 4), deploy(14, 64, 1),
		deploy(14, 64, 9), deploy(16, 16, 4), deploy(16, 16, 25),
	}
	unseenRun = deploy(17, 16, 64)

	tallyHead = []string{"records a rank", "vertices a rank", "RF", "rounds", "exchanges", "MB sent", "CPU seconds"}
)

func (t tally) figures() []float64 {
	return []float64{t.rankRecords, t.rankVertices, t.replication, t.rounds, t.exchanges, t.bytes / 1e6, t.cpuSeconds}
}

func figureRow(figures []float64, labels ...string) []string {
	for _, figure := range figures {
		format := "%.3g"
		if figure >= 100 {
			format = "%.0f"
		}
		labels = append(labels, fmt.Sprintf(format, figure))
	}
	return labels
}

func (d deployment) label() string {
	return fmt.Sprintf("scale %d, edge factor %d, ranks %d", d.Scale, d.EdgeFactor, d.ranks)
}

// trillion fits a model to small runs, checks it on a larger one, and projects the paper's largest.
func (b *bench) trillion(ctx context.Context) error {
	if !slices.Contains(b.sections, "trillion") {
		return nil // it runs only when named
	}
	small, err := deploy(16, 16, 1).try(ctx, fastNE)
	if err != nil {
		return err
	}
	if small.cpuSeconds == 0 {
		return errors.New("trillion needs the CPU time of a process, which this system does not give")
	}
	slowdown := slowdownFrom(small)
	measured := [][]string{append([]string{"method", "run"}, tallyHead...)}
	checked := [][]string{append([]string{"method", unseenRun.label()}, tallyHead...)}
	projected := [][]string{{
		"method", "RF", "rounds", "exchanges", "GB of memory a host", "TB sent", "minutes on the network",
		"minutes at small graphs' cost", "minutes, cost by rank", "minutes, cost by graph",
	}}
	for _, method := range trillionMethods {
		var trials []trial
		for _, d := range append([]deployment{unseenRun}, fittedRuns...) {
			fmt.Fprintf(b.log, "%s, %s\n", method.name, d.label())
			t, err := d.try(ctx, method.options)
			if err != nil {
				return err
			}
			trials = append(trials, t)
		}
		unseen, fitted := trials[0], trials[1:]
		for _, t := range fitted {
			measured = append(measured, figureRow(t.figures(), method.name, t.label()))
		}
		model := fitScaling(fitted)
		fmt.Fprintf(b.log, "%s: fitted %+.3v\n", method.name, model)
		checked = append(checked, checkRows(method.name, unseen.tally, model.predict(unseenRun))...)
		projected = append(projected, figureRow(projection(model.predict(trillionRun), slowdown), method.name))
	}

	fmt.Fprintf(b.out, "## A trillion edges, on paper\n\nMeasured at k=%d, and fitted to:\n\n", trillionParts)
	printTable(b.out, 2, measured)
	fmt.Fprint(b.out, "Checked on a run that was not fitted to:\n\n")
	printTable(b.out, 2, checked)
	whole := trillionRun.census()
	fmt.Fprintf(b.out, "Projected for %s: %.3g vertices, %.3g of them on a rank, and %.3g records at the largest.\n",
		trillionRun.label(), whole.vertices, whole.rankVertices, trillionRun.hubRecords())
	fmt.Fprintf(b.out, "On one host a record took %.0f ns of CPU at scale %d, so its cost grows as the records to the power %.3f.\n\n",
		1e9*small.cpuSeconds/float64(small.Records()), small.Scale, slowdown.exponent)
	printTable(b.out, 1, projected)
	return nil
}

func checkRows(method string, measured, predicted tally) [][]string {
	misses := []string{method, "error"}
	for i, figure := range measured.figures() {
		misses = append(misses, fmt.Sprintf("%+.0f%%", 100*(predicted.figures()[i]/figure-1)))
	}
	return [][]string{figureRow(measured.figures(), method, "measured"), figureRow(predicted.figures(), method, "predicted"), misses}
}

// slowdownFrom returns how much more a record costs among so many records than in
// the small run. It passes through the timed large run.
func slowdownFrom(small trial) powerLaw {
	few, many := float64(small.Records()), float64(deploy(anchorScale, small.EdgeFactor, 1).Records())
	return fitPowerLaw([]float64{few, many}, []float64{1, anchorCPUSeconds / many / (small.cpuSeconds / few)})
}

// projection turns the predicted tally of trillionRun into memory and time.
func projection(t tally, slowdown powerLaw) []float64 {
	hosts := float64(trillionRun.ranks)
	network := (t.bytes/hosts/hostLinkBytes + t.exchanges*exchangeSeconds) / 60
	minutes := func(factor float64) float64 { return network + math.Max(factor, 1)*t.cpuSeconds/hosts/hostCores/60 }
	return []float64{
		t.replication, t.rounds, t.exchanges, hostMemory(t) / 1e9, t.bytes / 1e12, network,
		minutes(1), minutes(slowdown.at(t.rankRecords)), minutes(slowdown.at(float64(trillionRun.Records()))),
	}
}

// hostMemory applies the estimate of cleave info. That guesses at a shard's
// vertices, which are known here, so they are priced apart as those of a lone shard.
func hostMemory(t tally) float64 {
	records := budget.Run{Records: int64(t.rankRecords), Parts: trillionParts, Threads: hostCores, Ranks: trillionRun.ranks, Wide: true, Writes: true}
	vertices := budget.Run{Vertices: int64(t.rankVertices), Parts: trillionParts, Ranks: 1, Wide: true}
	return float64(records.Peak() + vertices.Peak())
}
