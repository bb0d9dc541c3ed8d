package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// replicationSheet has a column for each method, and a row for each graph and number of parts.
func (b *bench) replicationSheet(ctx context.Context, title string, partCounts ...int) sheet {
	return sheet{
		title: title, note: "Replication factors.", head: append([]string{"k"}, paperMethods...),
		rows: func(graph string) (rows [][]string, err error) {
			for _, parts := range partCounts {
				all, err := b.contenders(ctx, graph, parts)
				if err != nil {
					return nil, err
				}
				row := []string{strconv.Itoa(parts)}
				for _, c := range all {
					row = append(row, decimals(3, c.Replication)...)
				}
				rows = append(rows, row)
			}
			return rows, nil
		},
	}
}

func (b *bench) byParts(ctx context.Context) error {
	s := b.replicationSheet(ctx, "Quality by k", 4, 8, 16, 32, paperParts)
	s.public = skewedGraphs
	return b.fill(s)
}

func (b *bench) byRMAT(ctx context.Context) error {
	s := b.replicationSheet(ctx, "Quality by scale and edge factor", paperParts)
	for _, edgeFactor := range []int{16, 64, 256} {
		for scale := range 3 {
			s.generated = append(s.generated, rmatSpecimen(b.rerun.scale+scale, edgeFactor))
		}
	}
	return b.fill(s)
}

func (b *bench) roads(ctx context.Context) error {
	s := b.replicationSheet(ctx, "Road networks", paperParts)
	s.public = roadGraphs
	return b.fill(s)
}

func (b *bench) bySeed(ctx context.Context) error {
	const seeds = 5
	return b.fill(sheet{
		title: "Seeds", note: fmt.Sprintf("Replication factors of dne at k=%d, with the seeds 1 to %d.", paperParts, seeds),
		head: []string{"lowest", "median", "highest", "relative standard error, %"}, public: skewedGraphs,
		rows: func(graph string) ([][]string, error) {
			var factors []float64
			for seed := range seeds {
				r, err := b.partitionWith(ctx, graph, paperParts, fmt.Sprint("--method dne --seed ", seed+1))
				if err != nil {
					return nil, err
				}
				factors = append(factors, r.Replication)
			}
			cells := decimals(3, slices.Min(factors), median(factors), slices.Max(factors))
			return [][]string{append(cells, decimals(1, 100*relativeStandardError(factors))...)}, nil
		},
	})
}

// relativeStandardError returns the standard error of a sample's mean, over that mean.
func relativeStandardError(sample []float64) float64 {
	n := float64(len(sample))
	var mean, squares float64
	for _, value := range sample {
		mean += value / n
	}
	for _, value := range sample {
		squares += (value - mean) * (value - mean)
	}
	return math.Sqrt(squares/(n-1)/n) / mean
}

func (b *bench) byExpansion(ctx context.Context) error {
	shares := []string{"0.0001", "0.001", "0.01", "0.1", "1"}
	return b.fill(sheet{
		title: "Expansion factor", note: "dne at k=32, with a column for each λ.",
		labels: 1, head: append([]string{"figure"}, shares...), public: skewedGraphs,
		rows: func(graph string) ([][]string, error) {
			rounds, factors := []string{"rounds"}, []string{"RF"}
			for _, share := range shares {
				r, err := b.partitionWith(ctx, graph, 32, "--method dne --expansion "+share)
				if err != nil {
					return nil, err
				}
				rounds, factors = append(rounds, decimals(0, r.Rounds)...), append(factors, decimals(3, r.Replication)...)
			}
			return [][]string{rounds, factors}, nil
		},
	})
}

func (b *bench) applications(ctx context.Context) error {
	workloads := []string{"sssp", "wcc", "pagerank"}
	head := []string{"method", "RF", "edge balance", "vertex balance"}
	for _, name := range workloads {
		head = append(head, name+", MB", "work balance")
	}
	return b.fill(sheet{
		title: "Applications", note: fmt.Sprintf("The traffic between masters and mirrors at k=%d.", paperParts),
		labels: 1, head: head, public: socialGraphs,
		rows: func(graph string) (rows [][]string, err error) {
			all, err := b.contenders(ctx, graph, paperParts, "--workload", strings.Join(workloads, ","))
			if err != nil {
				return nil, err
			}
			for _, c := range all {
				row := append([]string{c.Method}, decimals(2, c.Replication, c.EdgeBalance, c.VertexBalance)...)
				for i, name := range workloads {
					if i >= len(c.Workloads) || c.Workloads[i].Name != name {
						return nil, fmt.Errorf("%s compare %s: its summary has no %s for %s", b.cleave, graph, name, c.Method)
					}
					row = append(row, decimals(2, c.Workloads[i].Bytes/1e6, c.Workloads[i].WorkBalance)...)
				}
				rows = append(rows, row)
			}
			return rows, nil
		},
	})
}
