package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// inputs are what some setups need besides a graph's text.
type inputs struct {
	text, csr string
	Records   int64 `json:"records"`
	Estimate  int64 `json:"estimated_memory_bytes"`
}

// prepare asks cleave for what the setups need, and keeps it in a folder.
func (b *bench) prepare(ctx context.Context, setups []*setup, text, folder string) (in inputs, err error) {
	in.text = text
	if slices.ContainsFunc(setups, func(s *setup) bool { return s.fromCSR }) {
		in.csr = filepath.Join(folder, strings.TrimSuffix(filepath.Base(text), ".txt")+".csr")
		if _, err := b.ask(ctx, "convert", text, "-o", in.csr); err != nil {
			return in, err
		}
	}
	if slices.ContainsFunc(setups, func(s *setup) bool { return s == estimated || s.bytesPerEdge > 0 }) {
		summary, err := b.ask(ctx, "info", text, "--threads", strconv.Itoa(standard.threads), "--json")
		if err != nil {
			return in, err
		}
		if json.Unmarshal(summary, &in) != nil || in.Records <= 0 || in.Estimate <= 0 {
			return in, fmt.Errorf("%s info %s: its summary lacks records or estimated_memory_bytes", b.cleave, text)
		}
	}
	return in, nil
}

func (b *bench) ask(ctx context.Context, args ...string) ([]byte, error) {
	var stderr strings.Builder
	command := exec.CommandContext(ctx, b.cleave, args...)
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", b.cleave, strings.Join(args, " "), failure(err, stderr.String()))
	}
	return out, nil
}

// runOn gives a setup the form of the graph, and the bound, that it asks for.
func (b *bench) runOn(ctx context.Context, s *setup, in inputs) (result, error) {
	path, bounded := in.text, *s
	switch {
	case s == estimated:
		return result{Records: in.Records, PeakMemory: in.Estimate}, nil
	case s.generated != "":
		path = s.generated
	case s.fromCSR:
		path = in.csr
	}
	if s.bytesPerEdge > 0 {
		bounded.flags = slices.Concat(s.flags, []string{"--memory", strconv.FormatInt(s.bytesPerEdge*in.Records, 10)})
	}
	return b.run(ctx, &bounded, path)
}

// inTurn runs every setup before it repeats any, so that a slow spell of the
// machine falls on both sides of a ratio.
func (b *bench) inTurn(ctx context.Context, setups []*setup, graph string) (t timings, err error) {
	folder, err := os.MkdirTemp(b.cache, "inputs-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	in, err := b.prepare(ctx, setups, graph, folder)
	if err != nil {
		return nil, err
	}
	t = timings{}
	for turn := range b.runs {
		for _, s := range setups {
			if s.once && turn > 0 {
				continue
			}
			switch r, err := b.runOn(ctx, s, in); {
			case err == nil:
				t[s] = append(t[s], r)
			case s.bytesPerEdge > 0 && ctx.Err() == nil: // a bound that is refused is a missed target
				fmt.Fprintf(b.log, "%s failed: %v\n", s.name, err)
				t[s] = nil
			default:
				return nil, err
			}
		}
	}
	return t, nil
}
