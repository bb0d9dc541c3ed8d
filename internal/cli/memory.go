package cli

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"strconv"
	"strings"

	"cleave/engine"
	"cleave/internal/budget"
	"cleave/internal/graph"
	"cleave/internal/mem"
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
func (m *memoryFlag) apply(threads int) error {
	if m.given == "" {
		m.bytes = budget.Available()
	}
	mem.Bound(m.bytes, budget.Folder())
	return m.check(budget.Run{Parts: 1, Threads: threads}.Peak(), "before any graph")
}

// plan refuses a run that cannot keep the bound, and otherwise decides whether to page.
func (m *memoryFlag) plan(run budget.Run) error {
	least := run.Least()
	if runtime.GOOS != "linux" {
		least = run.Peak()
	}
	if err := m.check(least, fmt.Sprintf("for %s records and %s vertices", grouped(run.Records), grouped(run.Vertices))); err != nil {
		return err
	}
	// The estimate may be a fifth too low.
	mem.Reserve(least, m.bytes != 0 && run.Peak()/4*5 > m.bytes)
	return nil
}

func (m *memoryFlag) check(need int64, what string) error {
	switch rounded := fmt.Sprintf("%dM", need>>20+1); {
	case m.bytes == 0 || need <= m.bytes:
		return nil
	case m.given != "":
		return fmt.Errorf("--memory %s is too little: this run needs %s %s", m.given, rounded, what)
	default:
		return fmt.Errorf("%s of memory are available, but this run needs %s %s; free some, use more hosts, or insist with --memory %[2]s",
			byteSize(m.bytes), rounded, what)
	}
}

// runOn describes partitioning g with the given options.
func runOn(g *graph.Graph, options engine.Options, threads int) budget.Run {
	paper := options.Method == engine.DNE
	return budget.Run{
		Records: int64(len(g.Records)), Vertices: int64(len(g.Keys)), NameBytes: int64(len(g.Names.Text) + 8*len(g.Names.Ends)),
		Parts: options.Parts, Threads: threads, Shards: options.Shards, FromCSR: g.CSR != nil, Writes: !options.SummaryOnly,
		Wide:     options.Width > 1 || paper && options.Width == 0,
		Refines:  !paper && options.Preset != engine.Fast,
		Regroups: !paper && options.Preset == engine.Quality || options.VertexImbalance != 0,
	}
}
