package baseline

import (
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/testutil"
)

// A public graph is one in ../shared, to be split 32 ways.
type public struct {
	*graph.Graph
	t       *testing.T
	factors map[string]float64
}

func readPublic(t *testing.T, name string) public {
	t.Helper()
	if testing.Short() {
		t.Skip("the public graphs are left out of a short run")
	}
	source, err := input.Read(t.Context(), newPool(t, 1), []string{testutil.Path(t, "graphs/"+name+".txt.gz")}, input.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = source.Close() })
	return public{source.Graph, t, map[string]float64{}}
}

func (g public) replication(method string) float64 {
	if g.factors[method] == 0 {
		pool := newPool(g.t, 1)
		records, vertices := Count(pool, g.Graph, partition(g.t, pool, method, g.Graph, Options{Parts: 32, Seed: 1}), 32)
		g.factors[method] = metrics.Summarize(int64(len(g.Keys)), records, vertices, nil).ReplicationFactor
	}
	return g.factors[method]
}

func (g public) wantNear(method string, want, tolerance float64) {
	g.t.Helper()
	if got := g.replication(method); !(math.Abs(got/want-1) <= tolerance) {
		g.t.Errorf("%s: replication factor %.3f, want within %g%% of %.3f", method, got, 100*tolerance, want)
	}
}

func TestAgreesWithThePeersPrograms(t *testing.T) {
	table, err := os.ReadFile(testutil.Path(t, "graphs/peers.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	peers := map[string]map[string]float64{}
	for line := range strings.Lines(string(table)) {
		if cells := strings.Fields(line); len(cells) > 3 && cells[1] == "32" && slices.Contains(Names(), cells[2]) {
			if peers[cells[0]] == nil {
				peers[cells[0]] = map[string]float64{}
			}
			if peers[cells[0]][cells[2]], err = strconv.ParseFloat(cells[3], 64); err != nil {
				t.Fatal(err)
			}
		}
	}
	if len(peers) == 0 {
		t.Fatal("peers.tsv names no baseline")
	}
	for name, factors := range peers {
		t.Run(name, func(t *testing.T) {
			g := readPublic(t, name)
			for method, want := range factors {
				g.wantNear(method, want, 0.10)
			}
		})
	}
}

// expected returns the mean number of parts that a vertex meets, if each draws
// some number of times from these chances.
func expected(draws []int64, chances []float64) (factor float64) {
	for _, n := range draws {
		for _, chance := range chances {
			factor += 1 - math.Pow(1-chance, float64(n))
		}
	}
	return factor / float64(len(draws))
}

// expectedByOwner is for a method that hashes each edge of a simple graph by one
// end. A vertex draws once for all edges that it owns, and once for each other.
func expectedByOwner(g public, chances []float64, ownerOf func(graph.Record) graph.Vertex) float64 {
	draws, owns := make([]int64, len(g.Keys)), make([]bool, len(g.Keys))
	for _, r := range g.Records {
		v := ownerOf(r)
		draws[r.U+r.V-v]++
		if !owns[v] {
			owns[v] = true
			draws[v]++
		}
	}
	return expected(draws, chances)
}

func TestHashesMeetTheirExpectation(t *testing.T) {
	even := slices.Repeat([]float64{1.0 / 32}, 32)
	// In 4 rows of 8, half of the edges spread along the vertex's row and half along its column.
	cross := slices.Concat([]float64{1.0/16 + 1.0/8}, slices.Repeat([]float64{1.0 / 16}, 7), slices.Repeat([]float64{1.0 / 8}, 3))
	for _, name := range []string{"email-Enron", "cit-HepPh"} {
		t.Run(name, func(t *testing.T) {
			g := readPublic(t, name)
			degrees, inDegrees := make([]int64, len(g.Keys)), make([]int64, len(g.Keys))
			countEnds(g.Records, degrees)
			countTargets(g.Records, inDegrees)
			g.wantNear("random", expected(degrees, even), 0.01)
			g.wantNear("grid", expected(degrees, cross), 0.01)
			g.wantNear("dbh", expectedByOwner(g, even, func(r graph.Record) graph.Vertex {
				if degrees[r.U] < degrees[r.V] {
					return r.U
				}
				return r.V
			}), 0.02)
			g.wantNear("hybrid", expectedByOwner(g, even, func(r graph.Record) graph.Vertex {
				if inDegrees[r.V] > 100 {
					return r.U
				}
				return r.V
			}), 0.02)
		})
	}
}

func TestOrderIsThePapers(t *testing.T) {
	for _, name := range []string{"email-Enron", "soc-Slashdot0902", "cit-HepPh"} {
		t.Run(name, func(t *testing.T) {
			g := readPublic(t, name)
			for paper, bestFirst := range map[string][]string{
				"PowerGraph":     {"oblivious", "random"},
				"PowerLyra":      {"ginger", "hybrid", "random"},
				"HDRF":           {"hdrf", "dbh", "grid", "random"},
				"NE":             {"sne", "hdrf", "oblivious"},
				"Sheep":          {"sheep", "oblivious"},
				"Spinner":        {"spinner", "random"},
				"Distributed NE": {"sheep", "grid"},
			} {
				for i, worse := range bestFirst[1:] {
					if better := bestFirst[i]; g.replication(better) > 0.995*g.replication(worse) {
						t.Errorf("%s has %s ahead of %s, but they reach %.3f and %.3f", paper, better, worse, g.replication(better), g.replication(worse))
					}
				}
			}
		})
	}
}
