package workload

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
	"cleave/internal/sys/parallel"
)

// vertexGrain is how many masters a worker takes at a time.
const vertexGrain = 2048

// A local is the number of a replica within its part.
type local uint32

// A part is what one machine holds.
type part struct {
	vertices  []graph.Vertex // of each replica, ascending
	offsets   []uint32       // where each replica's neighbours start, and a last one for the end
	neighbors []local        // one for each end of each record
	first     int            // the replicas in earlier parts
}

func (p *part) list(i local) []local { return p.neighbors[p.offsets[i]:p.offsets[i+1]] }

// own returns p's share of an array with an element for each replica.
func own[T uint32 | local | float64](p *part, all []T) []T {
	return all[p.first : p.first+len(p.vertices)]
}

// An address says where a replica is.
type address struct {
	part  graph.Part
	local local
}

// A cluster is a graph laid out over machines.
type cluster struct {
	pool      *parallel.Pool
	parts     []part
	masters   []graph.Part // by vertex
	degrees   []int64      // by vertex; a self loop counts twice
	starts    []int        // by vertex, into addresses
	addresses []address    // of every replica
	ends      []local      // backs the parts' neighbours
}

func (c *cluster) replicas(v graph.Vertex) []address { return c.addresses[c.starts[v]:c.starts[v+1]] }

func newCluster(ctx context.Context, pool *parallel.Pool, g *graph.Graph, parts []graph.Part, k int) (*cluster, error) {
	sizes, err := countRecords(g, parts, k)
	if err != nil {
		return nil, err
	}
	c := &cluster{pool: pool, parts: make([]part, k), ends: mem.Alloc[local](2 * len(parts))}
	// Until a part is indexed, its neighbours hold its records.
	rest := c.ends
	for i, size := range sizes {
		c.parts[i].neighbors, rest = rest[:0:2*size], rest[2*size:]
	}
	for i, r := range g.Records {
		p := &c.parts[parts[i]]
		p.neighbors = append(p.neighbors, local(r.U), local(r.V))
	}
	// Each worker needs a word for each vertex; together they take no more than the records do.
	var next atomic.Int64
	pool.Run(min(k, len(c.ends)/len(g.Keys)), func(int) {
		places := mem.Alloc[local](len(g.Keys))
		defer mem.Free(places)
		for i := next.Add(1) - 1; i < int64(k) && ctx.Err() == nil; i = next.Add(1) - 1 {
			c.parts[i].index(places)
		}
	})
	if err := ctx.Err(); err != nil {
		c.free()
		return nil, err
	}
	c.link(g.Keys)
	return c, nil
}

func countRecords(g *graph.Graph, parts []graph.Part, k int) ([]int, error) {
	if len(parts) == 0 || len(parts) != len(g.Records) {
		return nil, fmt.Errorf("a workload needs a part for each record, but there are %d for %d", len(parts), len(g.Records))
	}
	if highest := int(slices.Max(parts)); highest >= k {
		return nil, fmt.Errorf("a record is in part %d, but there are only %d parts", highest, k)
	}
	sizes := make([]int, k)
	for _, p := range parts {
		sizes[p]++
	}
	if slices.Max(sizes) > math.MaxInt32 {
		return nil, errors.New("a workload takes at most 2,147,483,647 records in a part; use more parts")
	}
	return sizes, nil
}

// index turns the part's records into lists of neighbours. It finds and leaves places zeroed.
func (p *part) index(places []local) {
	ends := mem.Alloc[local](len(p.neighbors))
	defer mem.Free(ends)
	copy(ends, p.neighbors)
	for _, v := range ends {
		places[v]++
		if places[v] == 1 {
			p.vertices = append(p.vertices, graph.Vertex(v))
		}
	}
	slices.Sort(p.vertices)
	// Each offset starts at the end of its list, and moves back as the list fills.
	p.offsets = make([]uint32, len(p.vertices)+1)
	var total uint32
	for i, v := range p.vertices {
		total += uint32(places[v])
		p.offsets[i], places[v] = total, local(i)
	}
	p.offsets[len(p.vertices)] = total
	for i, v := range ends {
		from := places[v]
		p.offsets[from]--
		p.neighbors[p.offsets[from]] = places[ends[i^1]]
	}
	for _, v := range p.vertices {
		places[v] = 0
	}
}

// link lists the replicas of each vertex, and lets a hash pick the master among them.
func (c *cluster) link(keys []graph.Key) {
	c.starts, c.degrees = mem.Alloc[int](len(keys)+2), mem.Alloc[int64](len(keys))
	replicas := 0
	for i := range c.parts {
		p := &c.parts[i]
		p.first, replicas = replicas, replicas+len(p.vertices)
		for j, v := range p.vertices {
			c.starts[v+2]++
			c.degrees[v] += int64(len(p.list(local(j))))
		}
	}
	for v := range keys {
		c.starts[v+2] += c.starts[v+1]
	}
	c.addresses = mem.Alloc[address](replicas)
	for i, p := range c.parts {
		for j, v := range p.vertices {
			c.addresses[c.starts[v+1]] = address{graph.Part(i), local(j)}
			c.starts[v+1]++
		}
	}
	c.masters = mem.Alloc[graph.Part](len(keys))
	for v, key := range keys {
		choices := c.replicas(graph.Vertex(v))
		c.masters[v] = choices[mix.Of64(uint64(key))%uint64(len(choices))].part
	}
}

// crossing is 1 if the replica of v in a part is a mirror, so that a value to or
// from its master is a message, and else 0.
func (c *cluster) crossing(v graph.Vertex, part int) int64 {
	if int(c.masters[v]) != part {
		return 1
	}
	return 0
}

func (c *cluster) free() {
	mem.Free(c.ends)
	mem.Free(c.starts)
	mem.Free(c.degrees)
	mem.Free(c.addresses)
	mem.Free(c.masters)
}
