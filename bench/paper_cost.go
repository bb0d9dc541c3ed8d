package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
)

func (b *bench) cost(ctx context.Context) error {
	scale := b.rerun.scale
	return b.fill(sheet{
		title:  "Memory and time",
		note:   fmt.Sprintf("One run at k=%d with two threads. The peak and the CPU time are those of the whole process.", paperParts),
		labels: 1, head: []string{"method", "RF", "peak, MiB", "bytes a record", "partition, s", "CPU, s"},
		public: webGraphs,
		generated: []specimen{
			rmatSpecimen(scale+2, 16), rmatSpecimen(scale+2, 64), rmatSpecimen(scale+2, 256),
			rmatSpecimen(scale+3, 16), rmatSpecimen(scale+4, 16),
		},
		rows: func(graph string) (rows [][]string, err error) {
			for _, method := range []string{"hdrf", "dne", "ne"} {
				r, err := b.partitionWith(ctx, graph, paperParts, "--method "+method)
				if err != nil {
					return nil, err
				}
				rows = append(rows, slices.Concat(
					[]string{method}, decimals(3, r.Replication),
					decimals(1, peak(r.result)/(1<<20), bytesPerEdge(r.result)), decimals(2, r.Seconds.Partition, r.cpu)))
			}
			return rows, nil
		},
	})
}

// weakScaling gives each rank one part and the same number of vertices, as the paper does.
func (b *bench) weakScaling(ctx context.Context) error {
	rows := [][]string{{"graph", "ranks and parts", "RF", "rounds", "largest peak, MiB", "CPU a rank, s", "total, s"}}
	for step := 1; step <= 4; step++ {
		graph, ranks := rmatSpecimen(b.rerun.scale+step, 16), 1<<step
		j := ranksOf(fmt.Sprint(ranks, " ranks"), ranks, 1, "--method dne")
		j.parts = ranks
		r, err := b.runJob(ctx, j, graph.input)
		if err != nil {
			return err
		}
		rows = append(rows, slices.Concat(
			[]string{graph.name, strconv.Itoa(ranks)}, decimals(3, r.Replication),
			decimals(0, r.Rounds, peak(r.result)/(1<<20)), decimals(2, r.cpu/float64(ranks), r.Seconds.Total)))
	}
	fmt.Fprint(b.out, "## Weak scaling\n\nOne run of dne, on loopback with TLS. The ranks have one thread each and share this machine's cores.\n\n")
	printTable(b.out, 1, rows)
	return nil
}
