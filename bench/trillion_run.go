package main

import (
	"context"
	"slices"
	"sync"

	"cleave/engine"
	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/shard"
	"cleave/internal/sys/parallel"
)

// A meter counts what one rank sends to the others.
type meter struct {
	comm.Transport
	growing          bool
	bytes, exchanges int // the exchanges are only those of growth
}

func (m *meter) AllToAll(out [][]byte) ([][]byte, error) {
	for to, message := range out {
		if to != m.Shard() {
			m.bytes += len(message)
		}
	}
	if m.growing {
		m.exchanges++
	}
	return m.Transport.AllToAll(out)
}

// onEachRank runs the ranks as goroutines, and returns the first error.
func onEachRank(ranks int, job func(peers comm.Transport) error) error {
	group := comm.NewMemory(ranks)
	var running sync.WaitGroup
	for rank := range ranks {
		running.Go(func() {
			if err := job(group.Member(rank)); err != nil {
				group.Fail(err)
			}
		})
	}
	running.Wait()
	return group.Err()
}

// try partitions the graph in this process. Generating it is not counted.
func (d deployment) try(ctx context.Context, options engine.Options) (trial, error) {
	shares := make([]*input.Source, d.ranks)
	defer func() {
		for _, share := range shares {
			if share != nil {
				_ = share.Close() // it holds only memory
			}
		}
	}()
	err := onEachRank(d.ranks, func(peers comm.Transport) (err error) {
		pool := parallel.NewPool(1, nil)
		defer pool.Close()
		shares[peers.Shard()], err = input.Read(ctx, pool, []string{d.String()}, input.Options{Peers: peers})
		return err
	})
	if err != nil {
		return trial{}, err
	}

	t, meters, start := trial{deployment: d}, make([]meter, d.ranks), ownCPUSeconds()
	err = onEachRank(d.ranks, func(peers comm.Transport) error {
		rank, own := peers.Shard(), options
		m := &meters[rank]
		m.Transport = peers
		own.Threads, own.Shards, own.NUMA = 1, 1, engine.NUMAOff
		own.Progress = func(at engine.Progress) { m.growing = at.Phase != "build" && at.Phase != "assign" }
		result, err := engine.Partition(ctx, graph.WrapShare(shares[rank].Graph, m), own)
		if err == nil && rank == 0 {
			t.rounds, t.exchanges, t.replication = float64(result.Rounds), float64(m.exchanges), result.ReplicationFactor()
		}
		return err
	})
	if err != nil {
		return trial{}, err
	}
	t.cpuSeconds = ownCPUSeconds() - start
	for _, m := range meters {
		t.bytes += float64(m.bytes)
	}
	t.rankRecords, t.rankVertices = d.fullestRank(ctx, shares)
	return t, nil
}

// fullestRank returns the most records and the most vertices that the grid gives a rank.
func (d deployment) fullestRank(ctx context.Context, shares []*input.Source) (mostRecords, mostVertices float64) {
	pool := parallel.NewPool(1, nil)
	defer pool.Close()
	grid := shard.New(nil, pool, comm.NewPost(ctx, comm.NewMemory(d.ranks).Member(0), pool)).Grid
	records, vertices := make([]float64, d.ranks), make([]float64, d.ranks)
	held := make([]bool, d.ranks<<d.Scale)
	hold := func(rank int, key graph.Key) {
		if place := rank<<d.Scale + int(key); !held[place] {
			held[place] = true
			vertices[rank]++
		}
	}
	for _, share := range shares {
		keys := share.Graph.Keys
		for _, key := range keys {
			hold(grid.Home(key), key)
		}
		for _, r := range share.Graph.Records {
			rank := grid.OfEdge(keys[r.U], keys[r.V])
			records[rank]++
			hold(rank, keys[r.U])
			hold(rank, keys[r.V])
		}
	}
	return slices.Max(records), slices.Max(vertices)
}
