package engine

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"cleave/internal/sys/numa"
)

func madeUpNodes(count, cpus int) []numa.Node {
	nodes := make([]numa.Node, count)
	for cpu := range count * cpus {
		n := &nodes[cpu/cpus]
		n.ID, n.CPUs = cpu/cpus, append(n.CPUs, cpu)
	}
	return nodes
}

func TestShardsAreDealtToNodes(t *testing.T) {
	for _, tc := range []struct {
		name  string
		nodes int // of four CPUs each
		opts  Options
		want  string // each shard's threads, and its node if it has one
	}{
		{"no map", 0, Options{Threads: 4, NUMA: NUMAOn}, "4"},
		{"one node is left alone", 1, Options{Threads: 4}, "4"},
		{"even with several shards", 1, Options{Threads: 4, Shards: 2}, "2 2"},
		{"unless asked", 1, Options{Threads: 4, NUMA: NUMAOn}, "4@0"},
		{"two nodes", 2, Options{Threads: 8}, "4@0 4@1"},
		{"four nodes", 4, Options{Threads: 16}, "4@0 4@1 4@2 4@3"},
		{"fewer threads than nodes", 4, Options{Threads: 2}, "1@0 1@1"},
		{"one thread", 4, Options{Threads: 1}, "1"},
		{"more shards than nodes", 2, Options{Threads: 6, Shards: 3}, "2@0 2@1 2@0"},
		{"more shards than threads", 0, Options{Threads: 2, Shards: 3}, "1 1 1"},
		{"one shard spans the nodes", 2, Options{Threads: 8, Shards: 1}, "8"},
		{"shards wider than a node", 4, Options{Threads: 16, Shards: 2}, "8 8"},
	} {
		var sites []string
		for _, s := range placeOn(madeUpNodes(tc.nodes, 4), tc.opts).sites {
			if sites = append(sites, fmt.Sprint(s.threads)); s.node != nil {
				sites[len(sites)-1] += fmt.Sprint("@", s.node.ID)
			}
		}
		if got := strings.Join(sites, " "); got != tc.want {
			t.Errorf("%s: %q, want %q", tc.name, got, tc.want)
		}
	}
}

func TestEveryThreadHasAShard(t *testing.T) {
	for threads := 4; threads <= 40; threads++ {
		used := 0
		for _, s := range placeOn(madeUpNodes(4, 4), Options{Threads: threads}).sites {
			used += s.threads
		}
		if used != threads {
			t.Errorf("%d of %d threads are used", used, threads)
		}
	}
}

func TestARefusalIsToldOnceAndOnlyIfAsked(t *testing.T) {
	for placement, want := range map[Placement]int{NUMAAuto: 0, NUMAOn: 1} {
		l := placeOn(madeUpNodes(2, 4), Options{Threads: 8, NUMA: placement})
		for _, err := range []error{nil, errors.New("not permitted"), errors.New("not permitted")} {
			l.refused(err)
		}
		if len(l.warnings) != want || strings.Count(fmt.Sprint(l.warnings), "not permitted") != want {
			t.Errorf("%s: warnings %q", placement, l.warnings)
		}
	}
}

func TestPlacementNeverChangesTheResult(t *testing.T) {
	c := trial{grid(10), Options{Parts: 3}}.on(4, 2)
	want := c.checked(t)
	for _, c.opts.NUMA = range []Placement{NUMAOff, NUMAAuto, NUMAOn} {
		got := c.run(t)
		if sameResult(t, c, got, want); c.opts.NUMA != NUMAOn && got.Warnings != nil {
			t.Errorf("%s: warnings %q", c.opts.NUMA, got.Warnings)
		}
	}
}
