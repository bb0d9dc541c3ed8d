package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// experiments are those of Hanai et al. Most of their figures are for 64 parts.
func experiments() []section {
	return []section{
		{name: "parts", print: (*bench).byParts},
		{name: "rmat", print: (*bench).byRMAT},
		{name: "roads", print: (*bench).roads},
		{name: "seeds", print: (*bench).bySeed},
		{name: "lambda", print: (*bench).byExpansion},
		{name: "bounds", print: (*bench).bounds},
		{name: "cost", print: (*bench).cost},
		{name: "weak", print: (*bench).weakScaling},
		{name: "applications", print: (*bench).applications},
	}
}

const paperMethods = "random,grid,oblivious,ginger,spinner,sheep,hdrf,sne,dne,ne"

func (b *bench) skewed() []graph {
	return append(b.public("wiki-Vote", "email-Enron", "cit-HepPh", "soc-Slashdot0902", "web-NotreDame"), b.ownGraphs()...)
}

// A comparison is one method's row in the JSON of cleave compare.
type comparison struct {
	Method        string  `json:"method"`
	RF            float64 `json:"replication_factor"`
	VertexBalance float64 `json:"vertex_balance"`
	Workloads     []struct {
		Name  string  `json:"workload"`
		Bytes float64 `json:"bytes"`
	} `json:"workloads"`
}

// compare returns a result for each of paperMethods, in that order, or none.
func (b *bench) compare(g graph, flags string) (ordered []comparison) {
	args := strings.Fields("--threads 2 --json --quiet --methods " + paperMethods + " " + flags)
	p, err := b.execute(b.cleave, append([]string{"compare", g.input}, args...)...)
	var all struct {
		Results []comparison `json:"results"`
	}
	if !b.check(err) || !b.check(json.Unmarshal([]byte(p.stdout), &all)) {
		return nil
	}
	for method := range strings.SplitSeq(paperMethods, ",") {
		i := slices.IndexFunc(all.Results, func(c comparison) bool { return c.Method == method && c.RF > 0 })
		if i < 0 {
			b.check(fmt.Errorf("compare %s gave no replication factor for %s", g.name, method))
			return nil
		}
		ordered = append(ordered, all.Results[i])
	}
	return ordered
}

func (b *bench) byMethod(title string, graphs []graph, partCounts ...int) {
	t := newTable(title, 1, strings.Split("graph,k,"+paperMethods, ",")...)
	for _, g := range graphs {
		for _, parts := range partCounts {
			var factors []float64
			for _, c := range b.compare(g, fmt.Sprint("-k ", parts)) {
				factors = append(factors, c.RF)
			}
			t.add(g.name, []string{strconv.Itoa(parts)}, decimals(3, factors...))
		}
	}
	b.print(t)
}

func (b *bench) byParts() { b.byMethod("Replication factor by k", b.skewed(), 4, 16, 64) }
func (b *bench) roads()   { b.byMethod("Road networks", b.public("road-FLA"), 64) }

func (b *bench) byRMAT() {
	var graphs []graph
	for _, edgeFactor := range []int{16, 64, 256} {
		graphs = append(graphs, b.rmat(16, edgeFactor), b.rmat(18, edgeFactor))
	}
	b.byMethod("Replication factor by scale and edge factor", graphs, 64)
}

func (b *bench) bySeed() {
	t := newTable("Five seeds of `dne`, k=64", 1, "graph", "lowest RF", "highest", "relative standard error, %")
	for _, g := range b.skewed() {
		var factors []float64
		for seed := range 5 {
			factors = append(factors, b.partition(g, fmt.Sprint("-k 64 --method dne --seed ", seed+1)).RF)
		}
		t.add(g.name, decimals(3, slices.Min(factors), slices.Max(factors)), decimals(1, 100*relativeStandardError(factors)))
	}
	b.print(t)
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

func (b *bench) byExpansion() {
	lambdas := []string{"0.0001", "0.001", "0.01", "0.1", "1"}
	t := newTable("Rounds; RF of `dne` by λ, k=32", 1, append([]string{"graph"}, lambdas...)...)
	for _, g := range b.skewed() {
		var cells []string
		for _, lambda := range lambdas {
			s := b.partition(g, "--method dne --expansion "+lambda)
			cells = append(cells, fmt.Sprintf("%.0f; %.3f", s.Rounds, s.RF))
		}
		t.add(g.name, cells)
	}
	b.print(t)
}

func (b *bench) cost() {
	methods := []string{"hdrf", "dne", "ne"}
	t := newTable("Peak bytes a record; CPU seconds, k=64", 1, append([]string{"graph"}, methods...)...)
	for _, g := range []graph{b.rmat(18, 16), b.rmat(18, 64), b.rmat(18, 256), b.rmat(20, 16)} {
		var cells []string
		for _, method := range methods {
			s := b.partition(g, "-k 64 --method "+method)
			cells = append(cells, fmt.Sprintf("%.0f; %.1f", s.Peak/s.Records, s.cpu))
		}
		t.add(g.name, cells)
	}
	b.print(t)
}

// weakScaling gives each rank one part and the same number of vertices, as the paper does.
func (b *bench) weakScaling() {
	t := newTable("Weak scaling of `dne`", 1, "graph", "ranks and parts", "rounds", "largest peak, MiB", "RF", "CPU a rank, s")
	for step := 1; step <= 4; step++ {
		g, ranks := b.rmat(16+step, 16), 1<<step
		s := b.onRanks(ranks, 1, g, fmt.Sprint("--method dne -k ", ranks))
		t.add(g.name, decimals(0, float64(ranks), s.Rounds, s.Peak/(1<<20)), decimals(3, s.RF), decimals(2, s.cpu/float64(ranks)))
	}
	b.print(t)
}

func (b *bench) applications() {
	t := newTable("Traffic between masters and mirrors, k=64", 2, "graph", "method", "vertex balance", "sssp, MB", "wcc, MB", "pagerank, MB")
	for _, g := range append(b.public("email-Enron"), b.ownGraphs()...) {
		for _, c := range b.compare(g, "-k 64 --workload sssp,wcc,pagerank") {
			megabytes := map[string]float64{"sssp": math.NaN(), "wcc": math.NaN(), "pagerank": math.NaN()}
			for _, w := range c.Workloads {
				megabytes[w.Name] = w.Bytes / 1e6
			}
			t.add(g.name, []string{c.Method}, decimals(2, c.VertexBalance, megabytes["sssp"], megabytes["wcc"], megabytes["pagerank"]))
		}
	}
	b.print(t)
}
