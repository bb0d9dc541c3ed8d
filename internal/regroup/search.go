package regroup

import (
	"math"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/regroup/hyper"
	"cleave/internal/sys/mix"
)

// A league is parts that trade atoms with each other. The search has a table of
// atoms by parts, so there are several leagues where there are many parts.
type league []int32

const leagueParts = 256

// leagues keeps consecutive parts together, as they share the most vertices. To
// balance vertices it deals them out instead, as the late parts have the most.
func (r *regrouper) leagues() []league {
	k := len(r.Load)
	leagues := make([]league, (k+leagueParts-1)/leagueParts)
	for part := range k {
		i := (part + int(r.Seed%uint64(k))) % k * len(leagues) / k
		if r.VertexShare != nil {
			i = (part + int(mix.Of64(r.Seed+uint64(part/len(leagues)))>>33)) % len(leagues)
		}
		leagues[i] = append(leagues[i], int32(part))
	}
	return leagues
}

// A proposal is the outcome of one search.
type proposal struct {
	hyper.Score
	moves comm.Reader // atoms and their new parts
}

// search returns a new part for each atom, and the new loads. The searches,
// two for a single league, are dealt to the shards and their workers.
func (r *regrouper) search(parts []int32) (_ []int32, load []int64) {
	leagues := r.leagues()
	searches := max(len(leagues), 2)
	g, nodes := r.gather(len(parts), min(searches, r.Post.Shards()))
	notices := make([]comm.Writer, searches)
	r.Pool.For(searches, 1, func(_, i, _ int) {
		if i%r.Post.Shards() == r.Post.Shard() {
			notices[i].Uint(uint64(i))
			r.propose(&notices[i], g, parts, leagues[i%len(leagues)], uint64(i))
		}
	})
	proposals := make([]proposal, searches)
	for _, notice := range r.Post.Deliver(slices.Concat(notices...)) {
		for notice.More() {
			p := &proposals[notice.Uint()]
			p.StrayRecords, p.StrayVertices, p.Copies = notice.Int(), math.Float64frombits(notice.Uint()), math.Float64frombits(notice.Uint())
			p.moves = notice.Bytes()
		}
	}
	if len(leagues) == 1 {
		proposals = []proposal{slices.MinFunc(proposals, func(p, q proposal) int { return p.Compare(q.Score) })}
	}
	load = slices.Clone(r.Load)
	for _, p := range proposals {
		for p.StrayRecords <= mostSpilled/int64(len(leagues)) && p.moves.More() {
			atom, to := p.moves.Uint(), int32(p.moves.Uint())
			load[parts[atom]] -= nodes[atom].Records
			load[to] += nodes[atom].Records
			parts[atom] = to
		}
	}
	return parts, load
}

// propose searches the atoms of one league, and writes a proposal.
func (r *regrouper) propose(notice *comm.Writer, g *hyper.Graph, parts []int32, l league, number uint64) {
	task := hyper.Task{
		Afresh: r.Afresh, Urgency: r.Urgency, Work: r.Work * int64(len(l)) / int64(len(r.Load)),
		Seed: mix.Of64(r.Seed + number), Check: r.Post.Check,
	}
	var leagueCap, allCap int64
	for _, most := range r.Cap {
		allCap += most
	}
	for _, part := range l {
		task.Cap, task.Floor, leagueCap = append(task.Cap, r.Cap[part]), append(task.Floor, r.Floor[part]), leagueCap+r.Cap[part]
	}
	for i := 0; i < len(l) && r.VertexShare != nil; i++ {
		task.VertexShare = append(task.VertexShare, r.VertexShare[l[i]]*(float64(allCap)/float64(leagueCap)))
	}
	var atoms, start []int32
	image := slices.Repeat([]int32{hyper.Dropped}, len(parts))
	for atom, part := range parts {
		if place, found := slices.BinarySearch(l, part); found {
			image[atom], atoms, start = int32(len(atoms)), append(atoms, int32(atom)), append(start, int32(place))
		}
	}
	if len(atoms) < len(parts) {
		g = g.Contract(image, len(atoms))
	}
	places, score := hyper.Search(g, start, task)
	var moves comm.Writer
	for i, place := range places {
		if place != start[i] {
			moves.Uint(uint64(atoms[i]))
			moves.Uint(uint64(l[place]))
		}
	}
	notice.Int(score.StrayRecords)
	notice.Uint(math.Float64bits(score.StrayVertices))
	notice.Uint(math.Float64bits(score.Copies))
	notice.Bytes(moves)
}
