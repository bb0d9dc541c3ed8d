package main

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"cleave/internal/comm/tcp/linktest"
)

// A summary holds the figures of one run, under the keys of cleave's JSON.
type summary struct {
	Records       float64 `json:"records"`
	Vertices      float64 `json:"vertices"`
	Parts         float64 `json:"parts"`
	RF            float64 `json:"replication_factor"`
	EdgeCut       float64 `json:"edge_cut"`
	Halo          float64 `json:"halo_vertices"`
	EdgeBalance   float64 `json:"edge_balance"`
	VertexBalance float64 `json:"vertex_balance"`
	Added         float64 `json:"added_records"`
	Moved         float64 `json:"moved_records"`
	Rounds        float64 `json:"rounds"`
	Exchanges     float64 `json:"exchanges"`
	BytesSent     float64 `json:"bytes_sent"`
	Peak          float64 `json:"peak_memory_bytes"`
	Seconds       phases  `json:"seconds"`

	// Seconds taken from outside, so start and exit are included.
	wall, cpu float64
}

type phases struct {
	Partition float64 `json:"partition"`
}

// unknown is the summary of a run that failed or was not made. Its figures are
// NaN, and so is whatever follows from them: a 0 would meet most targets.
func unknown() summary {
	n := math.NaN()
	return summary{n, n, n, n, n, n, n, n, n, n, n, n, n, n, phases{n}, n, n}
}

// A process is a program that has ended well.
type process struct {
	stdout, stderr string
	wall, cpu      float64
}

func execute(command *exec.Cmd) (process, error) {
	var stdout, stderr bytes.Buffer
	if command.Stdout == nil {
		command.Stdout = &stdout
	}
	command.Stderr = &stderr
	start := time.Now()
	if err := command.Run(); err != nil {
		lines := strings.Split(strings.TrimSpace(stderr.String()), "\n")
		return process{}, fmt.Errorf("%s: %w: %s", command, err, lines[len(lines)-1])
	}
	cpu := command.ProcessState.UserTime() + command.ProcessState.SystemTime()
	return process{stdout.String(), stderr.String(), time.Since(start).Seconds(), cpu.Seconds()}, nil
}

func (b *bench) execute(program string, args ...string) (process, error) {
	fmt.Fprintln(b.log, program, strings.Join(args, " "))
	return execute(exec.CommandContext(b.ctx, program, args...))
}

func (p process) summary() (summary, error) {
	s := unknown()
	if err := json.Unmarshal([]byte(p.stdout), &s); err != nil {
		return unknown(), fmt.Errorf("the summary is not the JSON expected: %w", err)
	}
	s.wall, s.cpu = p.wall, p.cpu
	return s, nil
}

// repeat returns the run of median time. It remembers that under the key.
func (b *bench) repeat(key string, runs int, once func() (summary, error)) summary {
	if s, ok := b.summaries[key]; ok {
		return s
	}
	b.summaries[key] = unknown()
	var all []summary
	for range runs {
		s, err := once()
		if !b.check(err) {
			return unknown()
		}
		all = append(all, s)
	}
	slices.SortFunc(all, func(x, y summary) int { return cmp.Compare(x.wall, y.wall) })
	b.summaries[key] = all[len(all)/2]
	return b.summaries[key]
}

// arguments returns a command line with the benchmarks' defaults. Of a flag that
// is given twice, cleave takes the last.
func arguments(command, input, flags string, paths ...string) []string {
	defaults := []string{command, input, "-k", "32", "--threads", "2", "--json", "--quiet"}
	if command != "evaluate" {
		defaults = append(defaults, "--layout", "none")
	}
	return slices.Concat(defaults, strings.Fields(flags), paths)
}

func (b *bench) summarize(program string, args []string) (summary, error) {
	p, err := b.execute(program, args...)
	if err != nil {
		return unknown(), err
	}
	return p.summary()
}

// once runs cleave, and remembers nothing: its files may change.
func (b *bench) once(command, input, flags string, paths ...string) summary {
	s, err := b.summarize(b.cleave, arguments(command, input, flags, paths...))
	b.check(err)
	return s
}

func (b *bench) partitionWith(program string, runs int, g graph, flags string, paths ...string) summary {
	args := arguments("partition", g.input, flags, paths...)
	return b.repeat(fmt.Sprint(program, runs, args), runs, func() (summary, error) { return b.summarize(program, args) })
}

// timed partitions a graph as often as --runs says.
func (b *bench) timed(g graph, flags string, paths ...string) summary {
	return b.partitionWith(b.cleave, b.runs, g, flags, paths...)
}

// partition is for figures that the seed fixes, and for memory, which hardly varies.
func (b *bench) partition(g graph, flags string, paths ...string) summary {
	return b.partitionWith(b.cleave, 1, g, flags, paths...)
}

// onRanks partitions a graph on ranks of one thread each, which meet on loopback with TLS.
func (b *bench) onRanks(ranks, runs int, g graph, flags string) summary {
	args := arguments("partition", g.input, flags+" --threads 1 --ranks "+strconv.Itoa(ranks))
	return b.repeat(fmt.Sprint(runs, args), runs, func() (summary, error) { return b.job(ranks, args) })
}

func (b *bench) job(ranks int, args []string) (summary, error) {
	secret := filepath.Join(b.work, "job.key")
	if err := os.WriteFile(secret, []byte(rand.Text()+rand.Text()), 0o600); err != nil {
		return unknown(), err
	}
	address, err := linktest.FreeAddress()
	if err != nil {
		return unknown(), err
	}
	fmt.Fprintln(b.log, b.cleave, strings.Join(args, " "))
	processes := make([]process, ranks)
	ctx, fail := context.WithCancelCause(b.ctx)
	defer fail(nil)
	var running sync.WaitGroup
	for rank := range ranks {
		own := slices.Concat(args, []string{"--coordinator", address, "--secret-file", secret, "--rank", strconv.Itoa(rank)})
		running.Go(func() {
			p, err := execute(exec.CommandContext(ctx, b.cleave, own...))
			if err != nil {
				fail(err)
			}
			processes[rank] = p
		})
	}
	running.Wait()
	if err := context.Cause(ctx); err != nil {
		return unknown(), err
	}
	whole := processes[0]
	for _, p := range processes[1:] {
		whole.wall = max(whole.wall, p.wall)
		whole.cpu += p.cpu
	}
	return whole.summary()
}
