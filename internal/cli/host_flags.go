package cli

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"cleave/internal/comm/launcher"
	"cleave/internal/comm/tcp"
)

// A secret may be any file; the limit only stops /dev/urandom or a graph given by mistake.
const maxSecret = 16 << 20

// hostFlags place this process in a job of several hosts.
type hostFlags struct {
	config     tcp.Config
	secretFile string
	flags      *flagSet
	names      []string // of these flags
}

func (h *hostFlags) define(flags *flagSet) {
	c, own := &h.config, newFlagSet()
	c.JoinTimeout, c.Silence = tcp.DefaultJoinTimeout, tcp.DefaultSilence
	own.Var(hostAndPort(&c.Coordinator), "coordinator", "work with other hosts; rank 0 listens at this address")
	own.Var(whole(&c.Rank, 0, tcp.MaxRanks-1), "rank", "this process's number, from 0 (default from the launcher)")
	own.Var(whole(&c.Ranks, 1, tcp.MaxRanks), "ranks", "processes in the job (default from the launcher)")
	own.Var(fileName(&h.secretFile), "secret-file", "the job's shared secret: any file of at least 32 bytes")
	own.BoolVar(&c.Insecure, "insecure", false, "allow other hosts without a secret, in the clear")
	own.StringVar(&c.Advertise, "advertise", "", "the `ADDRESS` or interface at which other ranks reach this one")
	own.Var(portRange(&c.Port, &c.Ports), "ports", "listen on the first free port of this range (default any)")
	own.Var(duration(&c.JoinTimeout), "join-timeout", "how long to wait for all ranks to start")
	own.Var(duration(&c.Silence), "peer-timeout", "give up on a rank that shows no sign of life for this long")
	own.VisitAll(func(flag *pflag.Flag) { h.names = append(h.names, flag.Name) })
	flags.AddFlagSet(own.FlagSet)
	h.flags = flags
}

func (h *hostFlags) enabled() bool { return h.config.Coordinator != "" }

// checkAlone catches a job that was meant for several hosts but lacks --coordinator.
func (h *hostFlags) checkAlone(p *process) error {
	if i := slices.IndexFunc(h.names, h.flags.Changed); i >= 0 {
		return usagef("--%s needs --coordinator HOST:PORT", h.names[i])
	}
	if place, err := launcher.Env(os.Getenv).Find(launcher.Unknown, launcher.Unknown); err == nil && place.Ranks > 1 {
		p.warn(fmt.Sprintf("%s started %d processes, and each partitions the whole graph alone; to share the work, give --coordinator HOST:PORT",
			place.Launcher, place.Ranks))
	}
	return nil
}

// settle completes the configuration from the launcher and the secret's file.
func (h *hostFlags) settle(p *process) (err error) {
	c, env := &h.config, launcher.Env(os.Getenv)
	place, err := env.Find(h.given("rank", c.Rank), h.given("ranks", c.Ranks))
	_, port, _ := net.SplitHostPort(c.Coordinator) // the flag has checked it
	c.Rank, c.Ranks = place.Rank, place.Ranks
	switch {
	case err != nil:
		return usageError{err}
	case c.Rank == launcher.Unknown:
		return usagef("--coordinator needs --rank and --ranks, as no launcher has set them")
	case c.Ranks == launcher.Unknown:
		return usagef("the number of ranks is not known; give --ranks")
	case c.Ranks > tcp.MaxRanks:
		return usagef("%s started %d ranks, but the limit is %d", place.Launcher, c.Ranks, tcp.MaxRanks)
	case c.Rank >= c.Ranks:
		return usagef("there is no rank %d among %d, which count from 0; check --rank and --ranks", c.Rank, c.Ranks)
	case c.Insecure && h.secretFile != "":
		return usagef("--insecure is for a job without a secret; leave out either it or --secret-file")
	case env.HoldsPort(port):
		return usagef("torchrun itself listens on port %s (MASTER_PORT); give --coordinator another port", port)
	}
	hostCPUs, _ := filepath.Glob("/sys/devices/system/cpu/cpu[0-9]*") // the pattern is well formed
	if c.Rank == 0 && env.BoundToOneCore(runtime.NumCPU(), len(hostCPUs)) {
		p.warn(fmt.Sprintf("this rank may use only %d of its host's %d CPUs; start mpirun with --bind-to none", runtime.NumCPU(), len(hostCPUs)))
	}
	if h.secretFile != "" {
		c.Secret, err = readSecret(h.secretFile)
	}
	return err
}

func (h *hostFlags) given(flag string, n int) int {
	if h.flags.Changed(flag) {
		return n
	}
	return launcher.Unknown
}

func readSecret(path string) ([]byte, error) {
	advice := "make one with 'head -c 32 /dev/urandom > job.key', and give every rank the same"
	var secret []byte
	file, err := os.Open(path)
	if err == nil {
		defer func() { _ = file.Close() }() // it was only read
		secret, err = io.ReadAll(io.LimitReader(file, maxSecret+1))
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot read the secret %s: %w; %s", path, errors.Unwrap(err), advice)
	case len(secret) < tcp.MinSecret:
		return nil, usagef("the secret %s has %s, and needs at least %d; %s", path, counted(int64(len(secret)), "byte"), tcp.MinSecret, advice)
	case len(secret) > maxSecret:
		return nil, usagef("the secret %s is larger than %s; %s", path, byteSize(maxSecret), advice)
	}
	return secret, nil
}

func parsePort(text string) (int, bool) {
	port, err := strconv.ParseUint(text, 10, 16)
	return int(port), err == nil && port > 0
}

func hostAndPort(target *string) pflag.Value {
	return value[string]{target, "HOST:PORT", "a host and a port, such as node0:7070 or [::1]:7070", func(text string) (string, bool) {
		host, port, err := net.SplitHostPort(text)
		_, ok := parsePort(port)
		return text, err == nil && host != "" && ok
	}}
}

// portRange accepts FIRST-LAST, or one port.
func portRange(first, count *int) pflag.Value {
	return value[int]{first, "FIRST-LAST", "a port or a range of ports, such as 7071-7080", func(text string) (int, bool) {
		from, to, isRange := strings.Cut(text, "-")
		if !isRange {
			to = from
		}
		lo, loOK := parsePort(from)
		hi, hiOK := parsePort(to)
		*count = hi - lo + 1
		return lo, loOK && hiOK && lo <= hi
	}}
}

// duration accepts a time with its unit, or a whole number of seconds.
func duration(target *time.Duration) pflag.Value {
	return value[time.Duration]{target, "TIME", "a time of at least 0.1s, such as 30s or 10m", func(text string) (time.Duration, bool) {
		if _, err := strconv.ParseUint(text, 10, 64); err == nil {
			text += "s"
		}
		d, err := time.ParseDuration(text)
		return d, err == nil && d >= 100*time.Millisecond
	}}
}
