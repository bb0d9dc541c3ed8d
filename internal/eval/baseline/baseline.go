// Package baseline holds the published partitioners that the engine is compared
// with. Each gives the same parts for the same seed on any number of threads.
package baseline

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
	"cleave/internal/sys/parallel"
)

// A method's run gives every record of the job a part.
type method struct {
	name   string
	run    func(*job)
	capped bool
}

var methods = []method{
	{"random", random, false},
	{"grid", grid, false},
	{"dbh", dbh, false},
	{"hybrid", hybrid, false},
	{"ginger", ginger, false},
	{"oblivious", oblivious, true},
	{"hdrf", hdrf, true},
	{"sne", sne, true},
	{"sheep", sheep, true},
	{"spinner", spinner, false},
}

// Names returns the methods that Partition takes.
func Names() []string {
	names := make([]string, len(methods))
	for i, m := range methods {
		names[i] = m.name
	}
	return names
}

// Capped reports whether a method heeds Options.Imbalance.
func Capped(name string) bool {
	i := slices.Index(Names(), name)
	return i >= 0 && methods[i].capped
}

// Options configure Partition.
type Options struct {
	Parts     int
	Imbalance float64 // α, for the methods that are Capped; 1.1 by default
	Seed      uint64
	// Progress, if set, is called from the caller's goroutine. Total is 0 where it is not known.
	Progress func(done, total int64)
}

// Partition returns the part of each record of g, in input order.
func Partition(ctx context.Context, pool *parallel.Pool, method string, g *graph.Graph, opts Options) ([]graph.Part, error) {
	if opts.Imbalance == 0 {
		opts.Imbalance = 1.1
	}
	chosen := slices.Index(Names(), method)
	switch {
	case chosen < 0:
		return nil, fmt.Errorf("there is no baseline named %q", method)
	case opts.Parts < 1 || opts.Parts > graph.MaxParts:
		return nil, fmt.Errorf("the number of parts must be from 1 to %d, not %d", graph.MaxParts, opts.Parts)
	case !(opts.Imbalance >= 1) || math.IsInf(opts.Imbalance, 1):
		return nil, fmt.Errorf("the imbalance must be a number of at least 1, not %g", opts.Imbalance)
	}
	j := &job{Options: opts, ctx: ctx, pool: pool, g: g, salt: mix.Of64(opts.Seed + golden)}
	defer j.release()
	err := parallel.Catch(func() error {
		j.parts = mem.Output[graph.Part](len(g.Records))
		if len(g.Records) > 0 && opts.Parts > 1 {
			methods[chosen].run(j)
		}
		return ctx.Err()
	})
	if err != nil {
		mem.Free(j.parts)
		return nil, err
	}
	return j.parts, nil
}

// Cap returns ⌈α·records/Parts⌉, or the records if they are fewer. It reads α as the
// decimal that it prints as: in binary, 1.1·100/10 is a little more than 11.
func (o Options) Cap(records int) int64 {
	if o.Imbalance >= float64(o.Parts) {
		return int64(records)
	}
	exact, _ := new(big.Rat).SetString(strconv.FormatFloat(o.Imbalance, 'f', -1, 64))
	exact.Mul(exact, big.NewRat(int64(records), int64(o.Parts)))
	whole, rest := new(big.Int).QuoRem(exact.Num(), exact.Denom(), new(big.Int))
	return whole.Int64() + int64(rest.Sign())
}
