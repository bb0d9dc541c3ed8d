package output

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// sharesOf gives each vertex to one host or more, but none to the second of three.
func sharesOf(g *graph.Graph, hosts int) []*graph.Graph {
	random := rand.New(rand.NewPCG(2, 0))
	shares := make([]*graph.Graph, hosts)
	for host := range shares {
		shares[host] = &graph.Graph{Bipartite: g.Bipartite}
	}
	for v, key := range g.Keys {
		for _, host := range slices.Compact([]int{random.IntN(2) * (hosts - 1), random.IntN(2) * (hosts - 1)}) {
			shares[host].Keys = append(shares[host].Keys, key)
			if key&graph.Named != 0 {
				push(&shares[host].Names, g.AppendID(nil, graph.Vertex(v)))
			}
		}
	}
	return shares
}

// writeSplit returns each host's piece, and the first host's warnings.
func writeSplit(t *testing.T, options Options, g *graph.Graph, parts []graph.Part, hosts int) (pieces [][]byte, warnings []string, err error) {
	group := comm.NewMemory(hosts)
	pieces = make([][]byte, hosts)
	var all sync.WaitGroup
	for host, share := range sharesOf(g, hosts) {
		all.Go(func() {
			pool, options := parallel.NewPool(2, nil), options
			defer pool.Close()
			options.Peers = group.Member(host)
			var piece bytes.Buffer
			plan, err := NewPlan(pool, share, options)
			if err == nil {
				_, err = plan.WriteVertices(t.Context(), &piece, g.Keys, parts, nil)
			}
			if err != nil {
				group.Fail(err)
				return
			}
			pieces[host] = piece.Bytes()
			if host == 0 {
				warnings = plan.Warnings
			}
		})
	}
	all.Wait()
	return pieces, warnings, group.Err()
}

func withKeys(keys ...graph.Key) *graph.Graph { return &graph.Graph{Keys: keys} }

func TestVertexRowsOnAnyNumberOfHosts(t *testing.T) {
	dense := withKeys()
	for v := range graph.Key(rowsPerPiece + 5) {
		dense.Keys = append(dense.Keys, v)
	}
	named := withNames(numbered(9), "007", "a,b", "tab\there", `"`, "#1", strings.Repeat("long", 999), "größe")
	sided := withKeys(1, 2, graph.SecondSide|1)
	sided.Bipartite = true
	for _, c := range []struct {
		g      *graph.Graph
		layout Layout
	}{{dense, IDs}, {dense, Assignment}, {named, Assignment}, {sided, Assignment}, {withKeys(0), IDs}} {
		parts, want := make([]graph.Part, len(c.g.Keys)), [][]string{}
		for v, key := range c.g.Keys {
			parts[v] = graph.Part(v * 7919)
			row := []string{string(c.g.AppendID(nil, graph.Vertex(v))), fmt.Sprint(parts[v])}
			if c.layout == IDs {
				row = row[1:]
			}
			if c.g.Bipartite {
				row = append(row, fmt.Sprint(key/graph.SecondSide))
			}
			want = append(want, row)
		}
		for _, f := range []Format{tsv, {TSV, Zstd}, {CSV, Gzip}, {Parquet, ""}, {NPY, ""}} {
			if f.Encoding == NPY && c.g == named {
				continue
			}
			for _, hosts := range []int{1, 3} {
				pieces, _, err := writeSplit(t, Options{Layout: c.layout, Format: f, Split: &VertexSplit{}}, c.g, parts, hosts)
				check(t, err)
				if f.Encoding.isText() {
					pieces = [][]byte{slices.Concat(pieces...)}
				}
				var got [][]string
				for _, piece := range pieces {
					got = append(got, decode(t, f, piece)...)
				}
				expectRows(t, fmt.Sprint(c.layout, f, " on ", hosts), got, want)
			}
		}
	}
}

func TestRowsStandOnlyForDenseIDs(t *testing.T) {
	sided := withKeys(0, graph.SecondSide)
	sided.Bipartite = true
	gap := withKeys()
	for v := range graph.Key(100) {
		gap.Keys = append(gap.Keys, v+v/50)
	}
	for _, c := range []struct {
		g                *graph.Graph
		layout           Layout
		split            VertexSplit
		refusal, warning string
	}{
		{g: withKeys(1, 2, 3), layout: IDs, warning: "--vertices 4"},
		{g: withKeys(1, 2, 3), layout: IDs, split: VertexSplit{FromOne: true}},
		{g: withKeys(1, 2, 3), layout: DistDGL, refusal: "--vertices 4"},
		{g: withKeys(2, 3), layout: IDs, refusal: "--vertices 4"},
		{g: gap, layout: IDs, refusal: "--vertices 101"},
		{g: withKeys(0, 1<<40), layout: IDs, refusal: "1099511627776"},
		{g: withNames(withKeys(0), "x"), layout: DistDGL, refusal: `"x"`},
		{g: sided, layout: IDs, refusal: "two sides"},
		{g: withKeys(0), layout: DistDGL, split: VertexSplit{Types: []VertexType{{"../a", 1}}}, refusal: "name of a file"},
	} {
		for _, hosts := range []int{1, 3} {
			_, warnings, err := writeSplit(t, Options{Layout: c.layout, Format: tsv, Split: &c.split}, c.g, make([]graph.Part, len(c.g.Keys)), hosts)
			warning := strings.Join(warnings, "")
			if (err == nil) != (c.refusal == "") || !strings.Contains(fmt.Sprint(err), c.refusal) ||
				(warning == "") != (c.warning == "") || !strings.Contains(warning, c.warning) {
				t.Errorf("%s of %.40s on %d hosts: %v, and the warning %q", c.layout, fmt.Sprint(c.g.Keys), hosts, err, warning)
			}
		}
	}
}
