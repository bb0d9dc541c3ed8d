package cli

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"cleave/atomicalloc"
	"cleave/engine"
	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/io/rmat"
	"cleave/internal/sys/budget"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A memoryFlag is the bound on the resident memory.
type memoryFlag struct {
	bytes int64
	given string
}

func (m *memoryFlag) define(flags *flagSet) {
	flags.Var(m, "memory", "bound the resident memory to `SIZE`, such as 4G (default what is available)")
}

func (m *memoryFlag) String() string { return m.given }
func (m *memoryFlag) Type() string   { return "SIZE" }

func (m *memoryFlag) Set(text string) error {
	number := strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(text), "B"), "I")
	unit := 1.0
	if i := strings.LastIndexAny(number, "KMGT"); i >= 0 && i == len(number)-1 {
		number, unit = number[:i], math.Pow(1024, float64(strings.IndexByte("KMGT", number[i])+1))
	}
	size, err := strconv.ParseFloat(number, 64)
	if err != nil || strings.Trim(number, "0123456789.") != "" || size*unit < 1 || size*unit > 1<<62 {
		return errors.New("a size such as 512M or 4G")
	}
	m.bytes, m.given = int64(size*unit), text
	return nil
}

// apply sets the bound before the input is read, and refuses one that no graph could keep.
func (m *memoryFlag) apply(p *process, threads int) error {
	if m.given == "" {
		m.bytes = p.available
	}
	mem.Bound(m.bytes, budget.Folder(), whenPaging)
	if m.bytes == 0 {
		return nil
	}
	mem.Reserve(budget.WhileReading(m.bytes), false)
	p.reading.Memory = m.bytes
	if m.given == "" { // the bound need then hold only for one very long line at a time
		p.reading.Memory *= int64(threads)
	}
	p.reading.Afford = func(bytes int64, share float64) error {
		return m.affordNumbering(budget.Run{Numbering: bytes, Threads: threads}, share)
	}
	if need := (budget.Run{Parts: 1, Threads: threads}).Peak(); need > m.bytes {
		return m.refusal(need, "before any graph")
	}
	return nil
}

// whenPaging tunes the runtime for a process near its bound. That is for the program to do, never a library.
func whenPaging() {
	collectOften()
	// Long loops call MaybeEvict themselves. This is for any that does not, and
	// needs a thread of its own, as the workers never yield theirs.
	runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 1)
	go func() {
		for range time.Tick(time.Millisecond) {
			mem.MaybeEvict()
		}
	}()
}

// collectOften keeps the heap near what is live. That costs little, as the large buffers hold no pointers.
func collectOften() { debug.SetGCPercent(20) }

// affordNumbering refuses to let the table of ids outgrow the bound, when a share of the input has been read.
func (m *memoryFlag) affordNumbering(run budget.Run, share float64) error {
	mem.Reserve(max(run.Reading(), budget.WhileReading(m.bytes)), false)
	need := run.Reading() + mem.Held()
	if !mem.Paging() {
		need -= mem.Window(run.Threads)
	}
	switch {
	case need <= m.bytes:
		return nil
	case share < 0.01 || share > 0.99:
		return m.refusal(run.ToRead(), "or more to number its ids")
	}
	whole := budget.Run{Numbering: int64(float64(run.Numbering) / share), Threads: run.Threads}
	return m.refusal(run.ToRead(), fmt.Sprintf("to number the ids in the first %.0f%% of the input, and up to %s for all",
		100*share, megabytes(whole.ToRead())))
}

// planGenerated refuses a graph before it is generated, as its counts can be foreseen.
func (m *memoryFlag) planGenerated(graphs []string, run budget.Run) error {
	// The reader names any fault in the description.
	if spec, err := rmat.Parse(graphs[0]); err == nil && input.IsGenerated(graphs[0]) {
		ranks := int64(max(run.Ranks, 1))
		run.Records, run.Vertices = spec.Records()/ranks, spec.ExpectedVertices()/ranks
		if ranks > 1 {
			run.AllVertices = spec.ExpectedVertices()
		}
		return m.check(run, "about ")
	}
	return nil
}

// plan refuses a run that cannot keep the bound, and otherwise decides whether to page.
func (m *memoryFlag) plan(p *process, g *graph.Graph, run budget.Run) (err error) {
	if peers := p.peers(); peers.Shards() > 1 {
		run, err = amongRanks(peers, run, g.Keys)
		if err != nil {
			return err
		}
	}
	// Where the records cannot go to a file they stay in memory, which is only a cost.
	run.Streams = streams(run) && mem.MoveToFile(g.Records) == nil
	if streams(run) && !run.OfVertices {
		collectOften()
	}
	if err := m.check(run, ""); err != nil {
		return err
	}
	if m.bytes != 0 && m.bytes < run.Brisk() {
		p.warn(fmt.Sprintf("with these options, %s of memory may make the run a hundred times slower; it needs %s to run at speed",
			byteSize(m.bytes), megabytes(run.Brisk())))
	}
	return parallel.Catch(func() error {
		mem.Reserve(run.Reserved(), m.bytes != 0 && run.Ample() > m.bytes)
		return nil
	})
}

// streams reports whether the records are so many that it pays to keep them in a file: they are only read in order.
func streams(run budget.Run) bool {
	least := int64(1 << 25)
	if run.Multilevel {
		least = 1 << 23 // it needs more memory, and the move takes less of its time
	}
	return !run.FromCSR && run.Records*int64(max(run.Ranks, 1)) >= least
}

func (m *memoryFlag) check(run budget.Run, about string) error {
	need := run.Peak()
	if runtime.GOOS == "linux" {
		need = run.OnceRead()
	}
	if m.bytes == 0 || need <= m.bytes {
		return nil
	}
	return m.refusal(max(need, run.Least()), fmt.Sprintf("for %s records and %s%s vertices", grouped(run.Records), about, grouped(run.Vertices)))
}

func (m *memoryFlag) refusal(need int64, what string) error {
	if m.given != "" {
		return fmt.Errorf("--memory %s is too little: this run needs %s %s", m.given, megabytes(need), what)
	}
	return fmt.Errorf("%s of memory are available, but this run needs %s %s; free some, use more hosts, or insist with --memory %[2]s",
		byteSize(m.bytes), megabytes(need), what)
}

// megabytes rounds up to a value of --memory.
func megabytes(bytes int64) string { return fmt.Sprintf("%dM", bytes>>20+1) }

// runWith describes a partitioning with the given options, of a graph that is not known yet.
func runWith(options engine.Options, threads int) budget.Run {
	paper := options.Method == engine.DNE
	searches := !paper && options.Preset != engine.Fast || options.VertexImbalance != 0
	return budget.Run{
		Parts: options.Parts, Threads: threads, Shards: options.Shards, Writes: !options.SummaryOnly,
		Eager: paper || options.Width > atomicalloc.MaxWidth, Multilevel: searches, Searches: searches,
		Snapshots: !paper && options.Preset == engine.Quality,
	}
}

// plannedRun is runWith for the flags.
func (f *partitionFlags) plannedRun(p *process, threads int) budget.Run {
	run := runWith(f.engineOptions(p), threads)
	run.Ranks, run.OfVertices, run.Multilevel = f.hosts.config.Ranks, f.ofVertices, run.Multilevel || f.ofVertices
	return run
}

// amongRanks adds what a rank's memory takes from the shares of the others.
func amongRanks(peers comm.Transport, run budget.Run, keys []graph.Key) (budget.Run, error) {
	type share struct {
		Records, Vertices int64
		LastKey           graph.Key
	}
	own := share{Records: run.Records, Vertices: run.Vertices}
	if len(keys) > 0 {
		own.LastKey = keys[len(keys)-1]
	}
	shares, err := comm.Gather(peers, own)
	var all share
	for _, s := range shares {
		all = share{all.Records + s.Records, all.Vertices + s.Vertices, max(all.LastKey, s.LastKey)}
	}
	// The shards are even, whatever each rank has read.
	run.Records = max(run.Records, all.Records/int64(peers.Shards()))
	run.AllVertices = int64(min(uint64(all.Vertices), uint64(all.LastKey)))
	return run, err
}

// runOn completes the description of a run with its graph.
func runOn(source *input.Source, run budget.Run) budget.Run {
	g := source.Graph
	run.Records, run.Vertices, run.NameBytes = int64(len(g.Records)), int64(len(g.Keys)), g.Names.Bytes()
	run.FromCSR, run.Numbering = g.CSR != nil, source.Numbering
	if g.Columns != nil {
		run.ColumnBytes = g.Columns.Rows.Bytes()
	}
	// Weights are held as names and columns are: those of vertices always, those of records unless paged.
	run.NameBytes += 4 * run.Vertices * int64(len(source.VertexWeights)+len(source.Types()))
	run.ColumnBytes += 4 * int64(len(source.EdgeWeights.Of))
	return run
}
