package regroup

import (
	"slices"
	"testing"

	"cleave/internal/mend"
	"cleave/internal/shard"
	"cleave/internal/testutil/shardtest"
)

func TestRegroupingImprovesARandomPartition(t *testing.T) {
	for _, c := range []struct {
		name  string
		parts int
		slack int64
		opts  Options
	}{
		{"nearby", 4, 100, Options{Atoms: 1000, Pins: 1e6}},
		{"afresh", 4, 100, Options{Atoms: 1000, Pins: 1e6, Afresh: true}},
		{"from a sample", 4, 100, Options{Atoms: 200, Pins: 1500}},
		{"under tight bounds", 7, 0, Options{Atoms: 100, Pins: 1e6}},
		{"in two leagues", leagueParts + 2, 10, Options{Atoms: 2000, Pins: 1e6}},
		{"with shares of the vertices", leagueParts + 2, 10, Options{Atoms: 2000, Pins: 1e6, VertexShare: slices.Repeat([]float64{0.005}, leagueParts+2)}},
	} {
		t.Run(c.name, func(t *testing.T) {
			start := shardtest.Communities(80, c.parts, c.slack)
			c.opts.Work = 1e7
			_, before := start.Census(start.Labels)
			_, after := start.Census(start.Run(t, func(s *shard.Shard, parts mend.Parts) { Run(s, parts, c.opts) }))
			if after >= before {
				t.Errorf("%d copies, from %d", after, before)
			}
		})
	}
}
