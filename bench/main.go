// Bench measures a built cleave program against the project's targets, or repeats
// the paper's experiments, and prints Markdown tables. docs/benchmarks.md gives the method.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/pflag"
)

// A bench is one use of the program.
type bench struct {
	ctx      context.Context
	out, log io.Writer

	cleave, earlier, hep, gpmetis string // programs; all but the first may be empty
	shared, cache                 string
	chosen, own                   []string // the graphs of --graphs and of --graph
	runs, shrink                  int

	work      string             // a folder that is removed at the end
	summaries map[string]summary // by command line, so that one run serves every table
	files     map[string]string  // the paths of the graphs made or checked so far
	failed    bool
}

type section struct {
	name      string
	print     func(*bench)
	onRequest bool // it runs only when named
}

// Those that hold a graph in this process come after those that time one.
func benchmarks() []section {
	return []section{
		{name: "small", print: (*bench).smallQuality},
		{name: "cases", print: (*bench).cases},
		{name: "large", print: (*bench).largeQuality},
		{name: "scale", print: (*bench).scale},
		{name: "memory", print: (*bench).memory},
		{name: "hosts", print: (*bench).hosts},
		{name: "trillion", print: (*bench).trillion},
		{name: "vertices", print: (*bench).vertices},
		{name: "update", print: (*bench).update},
		{name: "series", print: (*bench).series},
		{name: "cores", print: (*bench).cores},
		{name: "earlier", print: (*bench).againstEarlier, onRequest: true},
		{name: "earlier256", print: (*bench).againstEarlierAt256, onRequest: true},
		{name: "threads", print: (*bench).threads, onRequest: true},
		{name: "billion", print: (*bench).billion, onRequest: true},
	}
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	status := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(status)
}

// run returns the exit status. A missed target is a finding, not a failure.
func run(ctx context.Context, args []string, out, log io.Writer) int {
	b := &bench{ctx: ctx, out: out, log: log, summaries: map[string]summary{}, files: map[string]string{}}
	sections, err := b.parse(args)
	if errors.Is(err, pflag.ErrHelp) {
		return 0
	}
	if err != nil {
		fmt.Fprintf(log, "bench: %v; see --help\n", err)
		return 2
	}
	b.check(b.measure(sections))
	switch {
	case ctx.Err() != nil:
		fmt.Fprintln(log, "bench: interrupted")
		return 130
	case b.failed:
		return 1
	}
	return 0
}

// check reports whether err is nil. A failure costs its own figures and the exit
// status, but not the rest of a long benchmark.
func (b *bench) check(err error) bool {
	if err != nil && b.ctx.Err() == nil {
		fmt.Fprintf(b.log, "bench: %v\n", err)
		b.failed = true
	}
	return err == nil
}

func (b *bench) parse(args []string) ([]section, error) {
	flags := pflag.NewFlagSet("bench", pflag.ContinueOnError)
	flags.StringVar(&b.cleave, "cleave", "./cleave", "the program to measure")
	flags.StringVar(&b.hep, "hep", os.Getenv("HEP_BIN"), "a HEP program to time beside it (HEP_BIN)")
	flags.StringVar(&b.gpmetis, "gpmetis", "", "a gpmetis program to time beside it")
	flags.StringVar(&b.earlier, "earlier", "", "an earlier release of cleave, for the sections earlier and earlier256")
	flags.StringVar(&b.shared, "shared", filepath.Join("..", "shared"), "the folder that holds graphs/ and yardstick/")
	flags.StringVar(&b.cache, "dir", os.Getenv("BENCH_DIR"), "the folder for the large graphs and the runs' files (BENCH_DIR, else in the user's cache)")
	flags.StringSliceVar(&b.chosen, "graphs", nil, "measure only these standard graphs, as a comma list")
	flags.StringArrayVar(&b.own, "graph", nil, "measure this file or rmat: input in place of the standard graphs; repeat it for several")
	flags.IntVar(&b.runs, "runs", 3, "runs of each timed command; the one of median time counts")
	flags.IntVar(&b.shrink, "shrink", 0, "halve each generated graph this many times, up to 12")
	paper := flags.Bool("paper", false, "repeat the paper's experiments instead")
	flags.Usage = func() {
		fmt.Fprintf(b.out, "usage: go run -tags probes ./bench [FLAGS] [SECTION]...\n\nSections: %s\nWith --paper: %s\n\n%s",
			sectionNames(benchmarks()), sectionNames(experiments()), flags.FlagUsages())
	}
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	if b.runs < 1 {
		return nil, errors.New("--runs must be at least 1")
	}
	if b.shrink < 0 || b.shrink > 12 {
		return nil, errors.New("--shrink must be from 0 to 12")
	}
	for _, name := range b.chosen {
		if !isStandard(name) {
			return nil, fmt.Errorf("there is no standard graph %q; name a file with --graph", name)
		}
	}
	if *paper {
		return pick(experiments(), flags.Args())
	}
	if b.earlier == "" && slices.ContainsFunc(flags.Args(), func(name string) bool { return strings.HasPrefix(name, "earlier") }) {
		return nil, errors.New("the sections earlier and earlier256 need the program of an earlier release, named with --earlier")
	}
	return pick(benchmarks(), flags.Args())
}

func pick(all []section, names []string) (picked []section, err error) {
	if len(names) == 0 {
		return slices.DeleteFunc(all, func(s section) bool { return s.onRequest }), nil
	}
	for _, name := range names {
		i := slices.IndexFunc(all, func(s section) bool { return s.name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no section %q, only %s", name, sectionNames(all))
		}
		picked = append(picked, all[i])
	}
	return picked, nil
}

func sectionNames(sections []section) string {
	var names []string
	for _, s := range sections {
		names = append(names, s.name)
	}
	return strings.Join(names, ", ")
}

func (b *bench) measure(sections []section) (err error) {
	for _, program := range []string{b.cleave, b.earlier, b.hep, b.gpmetis} {
		if program == "" {
			continue
		}
		if _, err := exec.LookPath(program); err != nil {
			return err
		}
	}
	if b.cache == "" {
		userCache, err := os.UserCacheDir()
		if err != nil {
			return fmt.Errorf("%w; name a folder with --dir", err)
		}
		b.cache = filepath.Join(userCache, "cleave-bench")
	}
	if err := os.MkdirAll(b.cache, 0o777); err != nil {
		return fmt.Errorf("%w; name another folder with --dir", err)
	}
	b.work, err = os.MkdirTemp(b.cache, "run-")
	if err != nil {
		return err
	}
	fmt.Fprintf(b.out, "Machine: %d usable CPUs, %s/%s, %s. Runs of each timed command: %d.\n\n",
		runtime.GOMAXPROCS(0), runtime.GOOS, runtime.GOARCH, runtime.Version(), b.runs)
	for _, s := range sections {
		if b.ctx.Err() == nil {
			start := time.Now()
			s.print(b)
			fmt.Fprintf(b.log, "The section %s took %.0f s.\n", s.name, time.Since(start).Seconds())
		}
	}
	return os.RemoveAll(b.work)
}
