package mmapcsr

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"cleave/internal/graph"
)

func TestSharesAreTheRecordsOfTheWhole(t *testing.T) {
	for _, want := range []*graph.Graph{sample(), randomGraph(1, 70000, 30000, 200000)} {
		path := write(t, want, 2)
		for _, hosts := range []int{1, 3, 7} {
			next := 0
			for host := range hosts {
				handle, free, err := ReadShare(t.Context(), path, Share{Host: host, Hosts: hosts, Threads: 2})
				must(t, err)
				got := graph.Unwrap(handle)
				same := func(v, w graph.Vertex) bool {
					return got.Keys[v] == want.Keys[w] && bytes.Equal(got.AppendID(nil, v), want.AppendID(nil, w))
				}
				for _, r := range got.Records {
					if !same(r.U, want.Records[next].U) || !same(r.V, want.Records[next].V) {
						t.Fatalf("%d hosts: record %d differs", hosts, next)
					}
					next++
				}
				free()
			}
			if next != len(want.Records) {
				t.Errorf("%d hosts read %d of %d records", hosts, next, len(want.Records))
			}
		}
	}
	if _, _, err := ReadShare(t.Context(), goldenPath, Share{}); err == nil {
		t.Error("a share of no hosts was read")
	}
}

func TestSharesCheckOnlyTheBlocksThatTheyNeed(t *testing.T) {
	const n = 140_000
	chain := &graph.Graph{}
	for v := range graph.Vertex(n) {
		chain.Records = append(chain.Records, graph.Record{U: v, V: min(v+1, n-1)})
		chain.Keys = append(chain.Keys, graph.Named|graph.Key(v))
		chain.Names.Text = fmt.Appendf(chain.Names.Text, "vertex-%d", v)
		chain.Names.Ends = append(chain.Names.Ends, uint64(len(chain.Names.Text)))
	}
	good := read(t, write(t, chain, 2))
	l := layoutOf(t, good)
	for kind, section := range l.Sections[:firstOptional] {
		// In a path, three quarters into any section is the second host's alone.
		file := slices.Clone(good)
		file[section.Lo+section.Size()*3/4] ^= 1
		path := save(t, file)
		for host := range 2 {
			_, free, err := ReadShare(t.Context(), path, Share{Host: host, Hosts: 2})
			if err == nil {
				free()
			}
			needed := host == 1 && sectionKind(kind) <= secRecords
			if errors.Is(verdict(t, path, err), ErrDamaged) != needed {
				t.Errorf("damage in section %d gave host %d: %v", kind, host, err)
			}
		}
	}
}
