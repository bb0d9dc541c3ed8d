package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"cleave/internal/comm"
	"cleave/internal/comm/tcp"
	"cleave/internal/io/input"
)

// A rank that already knows it must fail waits this long to tell the others why.
const failedJoinTimeout = 20 * time.Second

// Ranks may differ in these flags and in the hostFlags. They must agree on
// every other, so that a new flag is compared unless it is listed here.
var localFlags = []string{"output", "graph", "previous", "previous-graph", "moves", "vertex-weights", "shards", "numa", "threads", "memory", "quiet", "json"}

// join makes this process a rank of the job. From then on any rank's failure
// ends ctx, and the error of this command reaches the others.
func (h *hostFlags) join(ctx context.Context, p *process, graphs []string) error {
	var fingerprint string
	var unreadable error
	if !p.reading.OwnInput {
		fingerprint, unreadable = input.Fingerprint(graphs)
	}
	config := h.config
	if unreadable != nil {
		fingerprint, config.JoinTimeout = unreadable.Error(), min(config.JoinTimeout, failedJoinTimeout)
	}
	config.Agree = append(h.facts(), tcp.Fact{Name: "the input's fingerprint", Value: fingerprint})

	// A signal ends the joining at once, but a joined group only through leave,
	// which lets a commit finish first.
	joining, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	defer context.AfterFunc(ctx, func() { cancel(errInterrupted) })()
	p.meter.Phase("join")
	group, err := tcp.Join(joining, config)
	if err == nil {
		p.group.Store(group)
		context.AfterFunc(group.Context(), func() { p.abort(context.Cause(group.Context())) })
	}
	if unreadable != nil {
		return &tcp.Fault{Rank: config.Rank, Cause: unreadable.Error()}
	}
	if err == nil {
		p.meter.Finish()
	}
	return err
}

func (h *hostFlags) facts() []tcp.Fact {
	facts := []tcp.Fact{{Name: "the version of cleave", Value: release}}
	h.flags.VisitAll(func(flag *pflag.Flag) {
		if slices.Contains(localFlags, flag.Name) || slices.Contains(h.names, flag.Name) {
			return
		}
		// A zero prints as nothing, whether it was given or not.
		zero := "the default"
		if flag.Changed {
			zero = "0"
		}
		facts = append(facts, tcp.Fact{Name: "--" + flag.Name, Value: cmp.Or(flag.Value.String(), zero)})
	})
	return facts
}

// leave tells the other ranks how this one ended. It returns err, or the
// failure elsewhere that caused it.
func (p *process) leave(err error) error {
	group := p.group.Load()
	if group == nil {
		return err
	}
	defer func() { _ = group.Close() }() // the last exchange has settled the outcome
	if err == nil {
		return nil
	}
	if cause := context.Cause(group.Context()); cause != nil && !errors.Is(err, errInterrupted) {
		return cause
	}
	group.Fail(err)
	if errors.As(err, new(*tcp.Fault)) {
		return err
	}
	return fmt.Errorf("rank %d: %w", group.Shard(), err)
}

// peers returns the ranks of the job, which may be this one alone.
func (p *process) peers() comm.Transport {
	if group := p.group.Load(); group != nil {
		return group
	}
	return comm.NewMemory(1).Member(0)
}

// leads reports whether this process speaks for the job.
func (p *process) leads() bool {
	group := p.group.Load()
	return group == nil || group.Shard() == 0
}

// warnOnce has rank 0 print the warnings of all ranks, without repeats.
func (p *process) warnOnce(warnings []string) error {
	if group := p.group.Load(); group != nil {
		all, err := comm.Gather(group, warnings)
		if err != nil || !p.leads() {
			return err
		}
		warnings = slices.Concat(all...)
	}
	seen := map[string]bool{}
	for _, warning := range warnings {
		if !seen[warning] {
			p.warn(warning)
		}
		seen[warning] = true
	}
	return nil
}
