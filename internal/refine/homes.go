package refine

import (
	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// A piece is what one shard holds of a group. Most groups prove stuck, so its
// links stay encoded until all pieces are in.
type piece struct {
	links   comm.Reader
	vertex  graph.Vertex
	earlier uint32 // the vertex's previous piece in the lane, plus one
	records uint32
	source  place
}

// report writes a group to its vertex's home, which must hear of an empty one only from itself.
// A stuck one counts as too many records.
func (r *refiner[S]) report(worker int, g *group, links []link[S]) {
	if !g.stuck && len(links) == 0 && !r.IsHome(g.vertex) {
		return
	}
	records, draft := g.hi-g.lo, &r.desks[worker].draft
	if *draft = (*draft)[:0]; g.stuck {
		records, links = r.mostRecords(g.vertex)+1, nil
	}
	for _, l := range links {
		draft.Uint(uint64(r.Keys[l.far]))
		draft.Uint(uint64(l.weight))
		for i := range len(l.set) {
			draft.Uint(l.set[i])
		}
	}
	letter := r.ToHome(worker, g.vertex)
	letter.Uint(uint64(records)<<8 | uint64(g.source))
	letter.Bytes(*draft)
}

// planAtHomes joins the shards' pieces of each group.
func (r *refiner[S]) planAtHomes() {
	lanes := len(r.desks)
	if r.latest == nil {
		r.latest = mem.Alloc[uint32](r.Vertices())
		for i := range r.desks {
			r.desks[i].pieces = make([][]piece, lanes)
		}
	}
	r.Post.Deliver(nil)
	r.Post.Read(r.readPieces)
	r.Pool.For(lanes, 1, func(worker, lane, _ int) {
		pieces := r.desks[0].pieces[lane]
		for i := 1; i < lanes; i++ {
			theirs := &r.desks[i].pieces[lane]
			pieces, *theirs = append(pieces, *theirs...), (*theirs)[:0]
		}
		r.planLane(&r.desks[worker], pieces)
		r.desks[0].pieces[lane] = pieces[:0]
	})
}

func (r *refiner[S]) readPieces(worker, _ int, body *comm.Reader) {
	var keys [groupBatch]graph.Key
	var vertices [groupBatch]graph.Vertex
	var batch [groupBatch]piece
	n := 0
	for ; n < groupBatch && body.More(); n++ {
		keys[n] = graph.Key(body.Uint())
		head := body.Uint()
		batch[n] = piece{links: body.Bytes(), records: uint32(head >> 8), source: place(head)}
	}
	r.FindVertices(keys[:n], vertices[:])
	lanes := r.desks[worker].pieces
	for i, v := range vertices[:n] {
		lane := &lanes[uint32(v>>4)%uint32(len(lanes))] // 16 vertices share a cache line of latest
		batch[i].vertex = v
		*lane = append(*lane, batch[i])
	}
}

// planLane chains the pieces of each vertex, and then plans for it at its last.
func (r *refiner[S]) planLane(d *desk[S], pieces []piece) {
	var room [groupBatch]graph.Vertex
	verticesFrom := func(first int) []graph.Vertex {
		vertices := room[:min(groupBatch, len(pieces)-first)]
		for i := range vertices {
			vertices[i] = pieces[first+i].vertex
		}
		mem.Prefetch(r.latest, vertices)
		return vertices
	}
	for first := 0; first < len(pieces); first += groupBatch {
		for i, v := range verticesFrom(first) {
			pieces[first+i].earlier, r.latest[v] = r.latest[v], uint32(first+i+1)
		}
	}
	for first := 0; first < len(pieces); first += groupBatch {
		vertices := verticesFrom(first)
		mem.Prefetch(r.sets, vertices)
		mem.Prefetch(r.Keys, vertices)
		for i, v := range vertices {
			if latest := uint32(first + i + 1); r.latest[v] == latest {
				r.planVertex(d, pieces, latest)
				r.latest[v] = 0
			}
		}
	}
}

// planVertex plans for each group of the vertex whose chain of pieces starts at latest.
func (r *refiner[S]) planVertex(d *desk[S], pieces []piece, latest uint32) {
	v := pieces[latest-1].vertex
	for sources := both(r.sets[v], r.sources); !empty(sources); {
		g, records := group{vertex: v, source: pop(&sources)}, 0
		for at := latest; at > 0; at = pieces[at-1].earlier {
			if p := &pieces[at-1]; p.source == g.source {
				records += int(p.records)
			}
		}
		if records > r.mostRecords(v) {
			continue
		}
		d.links = d.links[:0]
		for at := latest; at > 0; at = pieces[at-1].earlier {
			for p := &pieces[at-1]; p.source == g.source && p.links.More(); {
				l := link[S]{far: p.links.Uint(), weight: uint32(p.links.Uint())}
				for i := range len(l.set) {
					l.set[i] = p.links.Uint()
				}
				l.loop = graph.Key(l.far) == r.Keys[v]
				d.links = append(d.links, l)
			}
		}
		r.plan(d, &g, d.links)
	}
}
