// Bench measures a built cleave binary against the project's targets, and prints
// Markdown tables. The targets are rows in targets.go; docs/benchmarks.md gives
// the method.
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

	"github.com/klauspost/cpuid/v2"
	"github.com/spf13/pflag"
)

// A bench is one use of the program.
type bench struct {
	cleave, hep   string // the binaries; hep may be empty
	shared, cache string
	runs          int
	graphs        []string // the chosen ones; none means all
	setups        []string // likewise
	sections      []string
	rerun         paperOptions
	out, log      io.Writer
}

type section struct {
	name string
	run  func(*bench, context.Context) error
}

// Those that use much memory here come last: on Linux, a child's peak starts at its parent's.
var sections = []section{
	{"quality", (*bench).quality}, {"speed", (*bench).speed}, {"formats", (*bench).formats}, {"hosts", (*bench).hosts},
	{"paper", (*bench).paper},
	{"sweep", (*bench).sweep}, {"floor", (*bench).floor}, {"cores", (*bench).cores},
	{"trillion", (*bench).trillion},
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	status := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(status)
}

// run returns the exit status. A missed target is a finding, not a failure.
func run(ctx context.Context, args []string, out, log io.Writer) int {
	b := &bench{out: out, log: log}
	if err := b.parse(args); errors.Is(err, pflag.ErrHelp) {
		return 0
	} else if err != nil {
		fmt.Fprintf(log, "bench: %v; see --help\n", err)
		return 2
	}
	if err := b.measure(ctx); ctx.Err() != nil {
		fmt.Fprintln(log, "bench: interrupted")
		return 130
	} else if err != nil {
		fmt.Fprintf(log, "bench: %v\n", err)
		return 1
	}
	return 0
}

func (b *bench) parse(args []string) error {
	flags := pflag.NewFlagSet("bench", pflag.ContinueOnError)
	flags.StringVar(&b.cleave, "cleave", "./cleave", "the binary to measure")
	flags.StringVar(&b.hep, "hep", os.Getenv("HEP_BIN"), "a HEP binary to run in turn with it (HEP_BIN)")
	flags.StringVar(&b.shared, "shared", filepath.Join("..", "shared"), "the folder that holds graphs/ and yardstick/")
	flags.StringVar(&b.cache, "dir", defaultCache(), "the folder for the large graphs and the runs' output (BENCH_DIR)")
	flags.IntVar(&b.runs, "runs", 3, "timed runs of each setup on each graph")
	flags.StringSliceVar(&b.graphs, "graphs", nil, "measure only these graphs, as a comma list")
	flags.StringSliceVar(&b.setups, "setups", nil, "time only these setups, as a comma list of: "+strings.Join(setupKeys(), " "))
	b.rerun.define(flags)
	var names []string
	for _, s := range sections {
		names = append(names, s.name)
	}
	flags.Usage = func() {
		fmt.Fprintf(b.out, "usage: go run ./bench [flags] [%s]...\n\n%s", strings.Join(names, "|"), flags.FlagUsages())
	}
	if err := flags.Parse(args); err != nil {
		return err
	}
	if b.runs < 1 {
		return errors.New("--runs must be at least 1")
	}
	for _, key := range b.setups {
		if !slices.Contains(setupKeys(), key) {
			return fmt.Errorf("there is no setup %q", key)
		}
	}
	b.sections = flags.Args()
	for _, name := range b.sections {
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no section %q, only %s", name, strings.Join(names, ", "))
		}
	}
	return b.rerun.check()
}

func defaultCache() string {
	if dir := os.Getenv("BENCH_DIR"); dir != "" {
		return dir
	}
	dir, err := os.UserCacheDir()
	if err != nil {
		dir = os.TempDir()
	}
	return filepath.Join(dir, "cleave-bench")
}

func (b *bench) measure(ctx context.Context) (err error) {
	if b.cleave, err = findProgram(b.cleave); err != nil {
		return fmt.Errorf("%w; run make build, or name the binary with --cleave", err)
	}
	if b.hep != "" {
		if b.hep, err = findProgram(b.hep); err != nil {
			return fmt.Errorf("%w; set HEP_BIN to a built HEP, or unset it", err)
		}
	}
	if err := os.MkdirAll(b.cache, 0o777); err != nil {
		return fmt.Errorf("%w; name another folder with --dir", err)
	}
	processor := strings.TrimSpace(cpuid.CPU.BrandName + " " + runtime.GOARCH)
	fmt.Fprintf(b.out, "Machine: %s, %d usable CPUs, %s, %s.\n\n", processor, runtime.GOMAXPROCS(0), runtime.GOOS, runtime.Version())
	for _, s := range sections {
		if chosen(b.sections, s.name) {
			if err := s.run(b, ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// findProgram returns a path that still holds in a run's own folder.
func findProgram(name string) (string, error) {
	path, err := exec.LookPath(name)
	if err != nil {
		return "", err
	}
	return filepath.Abs(path)
}

func chosen(choice []string, name string) bool {
	return len(choice) == 0 || slices.Contains(choice, name)
}
