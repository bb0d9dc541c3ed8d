package main

import (
	"math"

	"cleave/internal/io/rmat"
)

// A deployment is an R-MAT graph on a square number of ranks, of one shard each.
type deployment struct {
	rmat.Spec
	ranks int
}

func deploy(scale, edgeFactor, ranks int) deployment {
	return deployment{rmat.Spec{Scale: scale, EdgeFactor: edgeFactor, Seed: 1}, ranks}
}

// A tally is what one run came to, measured or predicted.
type tally struct {
	rankRecords, rankVertices float64 // measured on the fullest rank, predicted for the mean
	replication               float64
	rounds, exchanges         float64
	bytes, cpuSeconds         float64 // of all ranks
}

// The chances of R-MAT's quadrants, by the number of ones that they add to the two ids.
const noOnes, oneOne, twoOnes = 0.57, 0.19, 0.05

// A census is what R-MAT's chances and the grid imply. Nothing in it is fitted.
type census struct {
	vertices, degree float64 // the mean degree counts each neighbour once
	rankVertices     float64
}

func (d deployment) census() (c census) {
	side := math.Sqrt(float64(d.ranks))
	// Before scrambling, ids with the same number of ones are alike.
	for ones := 0; ones <= d.Scale; ones++ {
		ids, degree := binomial(d.Scale, ones), d.neighbours(ones)
		present := ids * -math.Expm1(-degree)
		c.vertices += present
		c.degree += ids * degree
		// A vertex is at its home, and on each other shard of its row and column that gets an edge.
		c.rankVertices += present + ids*(2*side-2)*-math.Expm1(-degree/(2*side))
	}
	c.degree /= c.vertices
	c.rankVertices /= float64(d.ranks)
	return c
}

// neighbours returns the expected distinct neighbours of an id with so many ones.
func (d deployment) neighbours(ones int) (sum float64) {
	zeros := d.Scale - ones
	for shared := 0; shared <= ones; shared++ {
		for extra := 0; extra <= zeros; extra++ {
			chance := math.Pow(twoOnes, float64(shared)) * math.Pow(oneOne, float64(ones-shared+extra)) * math.Pow(noOnes, float64(zeros-extra))
			sum += binomial(ones, shared) * binomial(zeros, extra) * -math.Expm1(-2*chance*float64(d.Records()))
		}
	}
	return sum
}

// hubRecords returns the expected records of the vertex that has the most.
func (d deployment) hubRecords() float64 {
	return 2 * float64(d.Records()) * math.Pow(noOnes+oneOne, float64(d.Scale))
}

func binomial(n, k int) float64 {
	ways := 1.0
	for i := range k {
		ways *= float64(n-i) / float64(i+1)
	}
	return ways
}

func (d deployment) roundTerms() []float64 {
	return []float64{1, float64(d.Scale), math.Log2(float64(d.EdgeFactor))}
}

// byteTerms are the records that leave their rank, the copies of vertices that
// are told to a row and a column, and the messages between all pairs of ranks.
func (d deployment) byteTerms(t tally) []float64 {
	ranks := float64(d.ranks)
	return []float64{
		float64(d.Records()) * (1 - 1/ranks),
		t.replication * d.census().vertices * (2*math.Sqrt(ranks) - 2),
		t.rounds * ranks * (ranks - 1),
	}
}

// cpuTerms are the records, and the work behind each kind of traffic.
func (d deployment) cpuTerms(t tally) []float64 {
	return append([]float64{float64(d.Records())}, d.byteTerms(t)...)
}

type trial struct {
	deployment
	tally
}

// A scalingModel predicts the tally of one method at one number of parts. Its CPU
// time is that of small graphs, which the caches hold.
type scalingModel struct {
	replication                   powerLaw // of the mean degree
	rounds, exchanges, bytes, cpu []float64
}

func fitScaling(trials []trial) scalingModel {
	var degrees, factors []float64
	var rounds, exchanges, bytes, cpu []observation
	for _, t := range trials {
		degrees, factors = append(degrees, t.census().degree), append(factors, t.replication)
		rounds = append(rounds, observation{t.roundTerms(), t.rounds})
		bytes = append(bytes, observation{t.byteTerms(t.tally), t.bytes})
		cpu = append(cpu, observation{t.cpuTerms(t.tally), t.cpuSeconds})
		if t.ranks > 1 {
			exchanges = append(exchanges, observation{[]float64{1, t.rounds}, t.exchanges})
		}
	}
	return scalingModel{fitPowerLaw(degrees, factors), fitCosts(rounds), fitCosts(exchanges), fitCosts(bytes), fitCosts(cpu)}
}

func (m scalingModel) predict(d deployment) tally {
	c := d.census()
	t := tally{
		rankRecords: float64(d.Records()) / float64(d.ranks), rankVertices: c.rankVertices,
		replication: m.replication.at(c.degree), rounds: weighted(m.rounds, d.roundTerms()),
	}
	t.exchanges = weighted(m.exchanges, []float64{1, t.rounds})
	t.bytes, t.cpuSeconds = weighted(m.bytes, d.byteTerms(t)), weighted(m.cpu, d.cpuTerms(t))
	return t
}
