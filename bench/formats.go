package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

// formatsGraph is the large graph that is saved in each format.
const formatsGraph = "social20"

// A savedForm is one way to save an edge list. The goal bounds its reading time
// over that of the plain list.
type savedForm struct {
	title, file string
	write       formWriter
	goal        goal
}

var savedForms = []savedForm{
	{"CSV", "edges.csv", textForm("source,target\n", "", ','), atMost(1.3)},
	{"Parquet", "edges.parquet", writeParquet, atMost(1.3)},
	{"names as ids", "names.txt", textForm("", "v", ' '), atMost(2)},
	{"CSV with names as ids", "names.csv", textForm("source,target\n", "v", ','), atMost(2)},
}

func (b *bench) formats(ctx context.Context) (err error) {
	at := slices.IndexFunc(largeGraphs, func(g largeGraph) bool { return g.name == formatsGraph })
	if at < 0 || !chosen(b.graphs, formatsGraph) {
		return nil
	}
	list, err := b.provide(ctx, largeGraphs[at])
	if errors.Is(err, errNoGenerator) {
		fmt.Fprintf(b.log, "Formats are skipped for want of %s: %v.\n", formatsGraph, err)
		return nil
	} else if err != nil {
		return err
	}
	folder, err := os.MkdirTemp(b.cache, "formats-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	paths := []string{list}
	for _, form := range savedForms {
		path := filepath.Join(folder, form.file)
		if err := errors.Join(ctx.Err(), saveAs(form.write, list, path)); err != nil {
			return err
		}
		paths = append(paths, path)
	}
	seconds, err := b.readTimes(ctx, paths)
	if err != nil {
		return err
	}
	rows := [][]string{{"saved as", "target", "read, s", "over the plain list"}, {"plain list", "", fmt.Sprintf("%.2f", seconds[0]), ""}}
	for i, form := range savedForms {
		rows = append(rows, []string{form.title, form.goal.String(), fmt.Sprintf("%.2f", seconds[i+1]), form.goal.judge(seconds[i+1] / seconds[0])})
	}
	fmt.Fprintf(b.out, "## Formats\n\nReading %s on two threads. Medians. Runs of each file, made in turn: %d.\n\n", formatsGraph, b.runs)
	printTable(b.out, 2, rows)
	return nil
}

// readTimes returns the median time to read each file. All must hold one graph.
func (b *bench) readTimes(ctx context.Context, paths []string) (medians []float64, err error) {
	seconds, records := make([][]float64, len(paths)), int64(0)
	for range b.runs {
		for i, path := range paths {
			r, err := b.run(ctx, fast, path)
			if err != nil {
				return nil, err
			}
			if i > 0 && r.Records != records {
				return nil, fmt.Errorf("%s gave %d records, and the plain list %d", path, r.Records, records)
			}
			seconds[i], records = append(seconds[i], readTime(r)), r.Records
		}
	}
	for _, times := range seconds {
		medians = append(medians, median(times))
	}
	return medians, nil
}
