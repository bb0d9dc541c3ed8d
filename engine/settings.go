package engine

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mix"
	"cleave/internal/sys/parallel"
)

func (o Options) validate() error {
	switch {
	case o.Parts < 1 || o.Parts > graph.MaxParts:
		return fmt.Errorf("the number of parts must be from 1 to %d", graph.MaxParts)
	case o.Method != "" && o.Method != NE && o.Method != DNE:
		return fmt.Errorf("unknown method %q", o.Method)
	case o.Preset != "" && o.Preset != Fast && o.Preset != Default && o.Preset != Quality:
		return fmt.Errorf("unknown preset %q", o.Preset)
	case o.Imbalance != 0 && (!(o.Imbalance >= 1) || math.IsInf(o.Imbalance, 1)):
		return errors.New("the imbalance must be a number, at least 1")
	case o.VertexImbalance != 0 && (!(o.VertexImbalance >= 1) || math.IsInf(o.VertexImbalance, 1)):
		return errors.New("the vertex imbalance must be a number, at least 1")
	case o.Expansion != OneVertex && !(o.Expansion >= 0 && o.Expansion <= 1):
		return errors.New("the expansion must be from 0 to 1")
	case o.Width < 0:
		return errors.New("the width must be at least 1")
	case o.Threads < 0 || o.Threads > parallel.MaxThreads:
		return fmt.Errorf("the number of threads must be from 1 to %d", parallel.MaxThreads)
	case o.Shards < 0 || o.Shards > shard.MaxShards:
		return fmt.Errorf("the number of shards must be from 1 to %d", shard.MaxShards)
	case o.NUMA != "" && o.NUMA != NUMAAuto && o.NUMA != NUMAOn && o.NUMA != NUMAOff:
		return fmt.Errorf("unknown NUMA placement %q", o.NUMA)
	}
	return o.validateCapacities()
}

// settings are the options that shape the result, with the method's defaults filled in.
type settings struct {
	parts, width    int
	imbalance       float64
	capacities      []float64 // nil if they are equal
	vertexImbalance float64   // 0: no bound
	expansion       float64   // 0: one vertex a round
	seed            uint64    // mixed
	paper           bool      // scores are set once, and there is no floor
	preset          Preset
	paced           bool // the engine may expand more than its default share, to save rounds
}

func (o Options) settings() settings {
	s := settings{parts: o.Parts, imbalance: cmp.Or(o.Imbalance, 1.1), seed: mix.Of64(o.Seed + 1), paper: o.Method == DNE}
	if s.paper {
		s.width, s.expansion = cmp.Or(o.Width, o.Parts), cmp.Or(o.Expansion, 0.1)
	} else {
		s.width, s.expansion, s.paced = cmp.Or(o.Width, 1), cmp.Or(o.Expansion, 0.015), o.Expansion == 0
	}
	if s.preset = cmp.Or(o.Preset, Default); s.paper {
		s.preset = Fast
	}
	s.capacities, s.vertexImbalance = unequal(o.Capacities), o.VertexImbalance
	s.width, s.expansion = min(s.width, s.parts), max(s.expansion, 0)
	return s
}

// reserveFor returns the 32nds of the room between the mean and the cap that growth
// leaves free. Room pays only where refinement has the passes to use it.
func (s *settings) reserveFor(records int64) int64 {
	if s.preset == Fast || effort(s.preset, records).Passes <= 2 {
		return 1
	}
	return 16
}

// hash is the order of the vertices under this seed. No two are equal.
func (s *settings) hash(key graph.Key) uint64 { return mix.Of64(uint64(key) ^ s.seed) }
