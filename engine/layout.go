package engine

import (
	"slices"
	"sync"

	"cleave/internal/sys/numa"
	"cleave/internal/sys/parallel"
)

// A layout says where the shards of this process run.
type layout struct {
	sites    []site
	warn     bool
	lock     sync.Mutex
	warnings []string
}

type site struct {
	threads int
	node    *numa.Node // nil: wherever the system likes
}

func placeShards(opts Options) *layout {
	if opts.NUMA == NUMAOff {
		return placeOn(nil, opts)
	}
	nodes, err := numa.Nodes()
	l := placeOn(nodes, opts)
	l.refused(err)
	return l
}

// placeOn deals the shards to the nodes in turn, and shares out the threads.
func placeOn(nodes []numa.Node, opts Options) *layout {
	l := &layout{warn: opts.NUMA == NUMAOn}
	shards := opts.Shards
	if shards == 0 {
		shards = max(min(len(nodes), opts.Threads), 1)
	}
	for i := range shards {
		lo, hi := parallel.Share(opts.Threads, i, shards)
		l.sites = append(l.sites, site{threads: max(hi-lo, 1)})
	}
	// Pinned threads wake slowly, and a shard with more threads than its node has CPUs would crawl.
	tooWide := func(n numa.Node) bool { return len(n.CPUs) < l.sites[0].threads }
	if len(nodes) > 0 && (l.warn || len(nodes) > 1 && shards > 1 && !slices.ContainsFunc(nodes, tooWide)) {
		for i := range l.sites {
			l.sites[i].node = &nodes[i%len(nodes)]
		}
	}
	return l
}

// pinner returns what each goroutine of a shard calls first.
func (l *layout) pinner(shard int) func() (unpin func()) {
	return func() func() {
		node := l.sites[shard].node
		if node == nil {
			return func() {}
		}
		unpin, err := node.Pin()
		l.refused(err)
		return unpin
	}
}

func (l *layout) refused(err error) {
	if err == nil || !l.warn {
		return
	}
	l.lock.Lock()
	defer l.lock.Unlock()
	if warning := "NUMA placement is incomplete: " + err.Error(); !slices.Contains(l.warnings, warning) {
		l.warnings = append(l.warnings, warning)
	}
}
