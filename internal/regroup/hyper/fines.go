package hyper

import "math"

// A fine keeps a quantity near or below a bound, as an augmented Lagrangian: the
// price of one more unit rises smoothly, so the nodes that cost least leave first.
type fine struct {
	price     float64 // in copies, of one more unit at the bound
	stiffness float64 // what each unit beyond adds to that
}

func (f fine) owed(beyond float64) float64 {
	price := f.price + float64(f.stiffness*beyond)
	if price <= 0 {
		return 0
	}
	return price * price / (2 * f.stiffness)
}

// revise moves the price toward one that meets the bound, and stiffens a fine that is not heeded.
func (f *fine) revise(beyond float64) {
	if f.price = max(f.price+float64(f.stiffness*beyond/4), 0); beyond > 0 {
		f.stiffness *= 1.03
	}
}

// fines are those of one part.
type fines struct{ cap, floor, vertices fine }

// A usage is what the parts hold.
type usage struct {
	load     []int64
	vertices []float64
}

func (u usage) copies() (all float64) {
	for _, n := range u.vertices {
		all += n
	}
	return all
}

// resetFines keeps the prices of the coarser level, and sets the stiffness for this one.
func (a *annealer) resetFines() {
	var records, cut float64
	for _, node := range a.Nodes {
		records += float64(node.Records)
	}
	for net, span := range a.spans {
		cut += float64(int64(a.weight[net]) * int64(span.n-1))
	}
	a.setLimits()
	node := records / float64(len(a.Nodes))
	for p := range a.fines {
		f := &a.fines[p]
		// A record costs its usual share of the cut once the part is this far over.
		give := float64(a.Cap[p])/50 + float64(node/4) + 1
		f.cap.stiffness = math.Ldexp(cut+1, a.Urgency) / (records + 1) / give
		f.floor.stiffness, f.vertices.stiffness = f.cap.stiffness, math.Ldexp(0.3, a.Urgency)/(a.limit[p]+1)
	}
}

func (a *annealer) setLimits() {
	all := a.copies()
	for p := range a.limit {
		if a.limit[p] = math.MaxFloat32; a.VertexShare != nil {
			a.limit[p] = float64(all * a.VertexShare[p])
		}
	}
}

func (a *annealer) revise() {
	a.setLimits()
	for p := range int32(a.k) {
		f := &a.fines[p]
		f.cap.revise(float64(a.load[p] - a.Cap[p]))
		f.floor.revise(float64(a.Floor[p] - a.load[p]))
		f.vertices.revise(a.vertices[p] - a.limit[p])
		a.due[p] = a.owed(a.usage, p, 0, 0)
	}
}

// owed returns the fines of a part if it had some more records and vertices.
func (a *annealer) owed(u usage, p int32, records int64, vertices float64) float64 {
	f, load := &a.fines[p], u.load[p]+records
	return f.cap.owed(float64(load-a.Cap[p])) + f.floor.owed(float64(a.Floor[p]-load)) + f.vertices.owed(u.vertices[p]+vertices-a.limit[p])
}

// cost is what the annealer lowers.
func (a *annealer) cost(u usage) float64 {
	cost := u.copies()
	for p := range int32(a.k) {
		cost += a.owed(u, p, 0, 0)
	}
	return cost
}

func (a *annealer) score() Score {
	a.setLimits()
	score := Score{Copies: a.copies()}
	for p, load := range a.load {
		score.StrayRecords += max(load-a.Cap[p], a.Floor[p]-load, 0)
		score.StrayVertices += max(a.vertices[p]-a.limit[p], 0)
	}
	return score
}
