package engine

import (
	"context"
	"errors"
	"sync"
	"time"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
	"cleave/internal/sys/parallel"
)

// A job is what the shards of one call have in common.
type job struct {
	ctx    context.Context
	opts   Options
	source *graph.Graph
	layout *layout
	began  time.Time
	// These describe the whole graph. On many hosts, ids has the place there of each vertex of the source.
	vertices int
	keys     []graph.Key
	ids      []graph.Vertex
}

// A shardInput is a shard's place in its job.
type shardInput struct {
	lo, hi int // its records of the source
	// The leader is the first shard of the process. It reports the progress and the result.
	leader   bool
	progress func(Progress)
}

// report announces a phase, and returns what is told how far it has come.
func (s shardInput) report(phase string) func(done, total int64) {
	s.progress(Progress{Phase: phase})
	return func(done, total int64) { s.progress(Progress{phase, done, total}) }
}

func newJob(ctx context.Context, g Graph, opts Options, mayRetire bool) (*job, error) {
	source := graph.Unwrap(g)
	if source == nil || len(source.Records) == 0 && opts.Hosts == nil {
		return nil, ErrEmpty
	}
	if err := opts.validate(mayRetire); err != nil {
		return nil, err
	}
	opts = opts.withDefaults()
	return &job{ctx: ctx, opts: opts, source: source, layout: placeShards(opts), began: time.Now(), vertices: len(source.Keys), keys: source.Keys}, nil
}

func (j *job) seed() uint64 { return mix.Of64(j.opts.Seed + 1) }

// run numbers the vertices alike on all hosts, calls prepare, and then work on each shard.
func (j *job) run(prepare func(hosts *comm.Comm), work func(s *shard.Shard, input shardInput)) error {
	defer func() {
		j.dropKeys()
		mem.Free(j.ids)
	}()
	group := comm.NewMemory(len(j.layout.sites))
	var members []comm.Transport
	err := parallel.Catch(func() (err error) {
		j.opts.Progress(Progress{Phase: "build"})
		j.number(prepare)
		members, err = comm.Members(group, j.opts.Hosts)
		return err
	})
	if err != nil {
		return classify(err)
	}
	var shards sync.WaitGroup
	for i, member := range members {
		shards.Go(func() {
			err := parallel.Catch(func() error {
				j.runShard(i, member, work)
				return nil
			})
			if err != nil {
				group.Fail(err)
			}
		})
	}
	shards.Wait()
	return classify(group.Err())
}

// dropKeys frees the keys, unless they are the source's.
func (j *job) dropKeys() {
	if j.ids != nil {
		mem.Free(j.keys)
	}
	j.keys = nil
}

func classify(err error) error {
	if errors.Is(err, shard.ErrDegree) || errors.Is(err, shard.ErrVertices) {
		return failure{ErrLimit, err}
	}
	return err
}

func (j *job) number(prepare func(hosts *comm.Comm)) {
	pool, hosts := parallel.NewPool(j.opts.Threads, nil), j.opts.Hosts
	defer pool.Close()
	if hosts == nil {
		hosts = comm.NewMemory(1).Member(0)
	}
	c := comm.New(j.ctx, hosts, pool)
	if c.Size() > 1 {
		if c.SumOf(int64(len(j.source.Records))) == 0 {
			parallel.Abort(ErrEmpty)
		}
		j.keys, j.ids = shard.Number(c, j.source.Keys)
		j.vertices = len(j.keys)
	}
	prepare(c)
}

func (j *job) runShard(i int, member comm.Transport, work func(s *shard.Shard, input shardInput)) {
	pin := j.layout.pinner(i)
	unpin := pin()
	defer unpin()
	pool := parallel.NewPool(j.layout.sites[i].threads, pin)
	defer pool.Close()

	mine := shardInput{leader: i == 0, progress: func(Progress) {}}
	mine.lo, mine.hi = parallel.Share(len(j.source.Records), i, len(j.layout.sites))
	if mine.leader {
		mine.progress = j.opts.Progress
	}
	source := shard.Source{Records: j.source.Records[mine.lo:mine.hi], IDs: j.ids, Vertices: j.vertices}
	if j.opts.Hosts == nil {
		source.CSR = j.source.CSR
	}
	s := shard.Build(comm.New(j.ctx, member, pool), source)
	defer s.Free()
	work(s, mine)
}
