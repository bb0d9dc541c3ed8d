package regroup

import (
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
)

// A ballot sums the votes of one vertex's edges for some small numbers.
type ballot struct {
	votes   []uint64 // by number
	choices []int32  // the numbers that have votes, in no fixed order
	_       [64]byte
}

func (b *ballot) add(choice int32, votes uint64) {
	if b.votes[choice] == 0 {
		b.choices = append(b.choices, choice)
	}
	b.votes[choice] += votes
}

func (b *ballot) clear() {
	for _, choice := range b.choices {
		b.votes[choice] = 0
	}
	b.choices = b.choices[:0]
}

// A poll asks each of some vertices a question that takes all its edges to answer.
type poll struct {
	choices int
	asked   func(v graph.Vertex) bool // the same on all holders
	cast    func(worker int, v graph.Vertex, b *ballot)
	count   func(worker int, v graph.Vertex, b *ballot) // at the home, if there are votes
}

// A postalVote is the ballot of another holder.
type postalVote struct {
	vertex graph.Vertex
	next   int32 // the index, plus one, of another of this vertex
	body   comm.Reader
}

func (r *regrouper) hold(p poll) {
	for i := range r.ballots {
		b := &r.ballots[i]
		b.votes = slices.Grow(b.votes[:0], p.choices)[:p.choices]
	}
	postal := r.postVotes(p)
	r.eachVertex(func(worker int, v graph.Vertex) {
		if !p.asked(v) || !r.IsHome(v) {
			return
		}
		b := &r.ballots[worker]
		p.cast(worker, v, b)
		for len(postal) > 0 && r.firstPostal[v] != 0 {
			vote := postal[r.firstPostal[v]-1]
			for r.firstPostal[v] = vote.next; vote.body.More(); {
				b.add(int32(vote.body.Uint()), vote.body.Uint())
			}
		}
		if len(b.choices) > 0 {
			p.count(worker, v, b)
			b.clear()
		}
	})
}

// postVotes sends the homes the ballots of the other holders, and chains them by vertex.
func (r *regrouper) postVotes(p poll) []postalVote {
	if r.Alone() {
		r.Post.Check()
		return nil
	}
	bodies := make([]comm.Writer, len(r.ballots))
	r.eachVertex(func(worker int, v graph.Vertex) {
		if !p.asked(v) || r.IsHome(v) {
			return
		}
		b, body := &r.ballots[worker], bodies[worker][:0]
		if p.cast(worker, v, b); len(b.choices) == 0 {
			return
		}
		for _, choice := range b.choices {
			body.Uint(uint64(choice))
			body.Uint(b.votes[choice])
		}
		r.ToHome(worker, v).Bytes(body)
		bodies[worker] = body
		b.clear()
	})
	r.Post.Deliver(nil)
	received := make([][]postalVote, len(r.ballots))
	r.Post.Read(func(worker, _ int, body *comm.Reader) {
		received[worker] = append(received[worker], postalVote{vertex: r.ReadVertex(body), body: body.Bytes()})
	})
	postal := slices.Concat(received...)
	for i := range postal {
		first := &r.firstPostal[postal[i].vertex]
		postal[i].next, *first = *first, int32(i+1)
	}
	return postal
}

func (r *regrouper) eachVertex(visit func(worker int, v graph.Vertex)) {
	r.Pool.For(r.Vertices(), 1<<10, func(worker, lo, hi int) {
		for v := lo; v < hi; v++ {
			visit(worker, graph.Vertex(v))
		}
	})
}

// A tally is counts that every worker of every shard adds to.
type tally [][]int64

func (r *regrouper) newTally(n int) tally {
	t := make(tally, r.Pool.Size())
	for worker := range t {
		t[worker] = make([]int64, n, n+8)
	}
	return t
}

func (r *regrouper) sum(t tally) []int64 {
	for _, counts := range t[1:] {
		for i, n := range counts {
			t[0][i] += n
		}
	}
	r.Post.Sum(t[0])
	return t[0]
}
