package main

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"cleave/internal/comm/tcp/linktest"
)

// A job is a setup run by ranks that meet on loopback, with TLS.
type job struct {
	setup
	ranks int           // 1 is a plain process
	delay time.Duration // on the links to rank 0, each way
}

// A jobResult is rank 0's summary, with the times of all ranks taken from outside.
type jobResult struct {
	result
	traffic
	cpu float64
}

type traffic struct {
	Rounds    float64 `json:"rounds"`
	Exchanges float64 `json:"exchanges"`
}

func (b *bench) runJob(ctx context.Context, j job, graph string) (r jobResult, err error) {
	folder, err := os.MkdirTemp(b.cache, "run-")
	if err != nil {
		return r, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	if err := os.WriteFile(filepath.Join(folder, "job.key"), []byte(rand.Text()+rand.Text()), 0o600); err != nil {
		return r, err
	}
	listen, err := linktest.FreeAddress()
	if err != nil {
		return r, err
	}
	dial := listen
	if j.delay > 0 {
		proxy, err := linktest.New(listen)
		if err != nil {
			return r, err
		}
		defer proxy.Cut()
		proxy.Delay(j.delay)
		dial = proxy.Address()
	}

	var summary bytes.Buffer
	var ranks sync.WaitGroup
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	commands, start := make([]*exec.Cmd, j.ranks), time.Now()
	for rank := range commands {
		command := exec.CommandContext(ctx, b.cleave, j.args(graph, rank, dial)...)
		if rank == 0 {
			command = exec.CommandContext(ctx, b.cleave, j.args(graph, rank, listen)...)
			command.Stdout = &summary
		}
		command.Dir, commands[rank] = folder, command
		ranks.Go(func() {
			if err := runRank(command); err != nil {
				fail(err)
			}
		})
	}
	if ranks.Wait(); ctx.Err() != nil {
		return r, context.Cause(ctx)
	}
	elapsed := time.Since(start)
	if r.result, err = parseSummary(summary.Bytes()); err != nil {
		return r, fmt.Errorf("%s: %w", b.cleave, err)
	}
	if json.Unmarshal(summary.Bytes(), &r.traffic) != nil || j.ranks > 1 && min(r.Rounds, r.Exchanges) <= 0 {
		return r, fmt.Errorf("%s: its summary has no rounds or no exchanges", b.cleave)
	}
	r.Seconds.Total = elapsed.Seconds()
	for _, command := range commands {
		r.cpu += (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
		r.PeakMemory = max(r.PeakMemory, peakMemory(command.ProcessState))
	}
	fmt.Fprintf(b.log, "%s, %s: replication factor %.3f in %.2f s\n", filepath.Base(graph), j.name, r.Replication, r.Seconds.Total)
	return r, nil
}

func (j job) args(graph string, rank int, coordinator string) []string {
	args := j.cleaveArgs(graph)
	if j.ranks == 1 {
		return args
	}
	return append(args, "--coordinator", coordinator, "--secret-file", "job.key", "--rank", strconv.Itoa(rank), "--ranks", strconv.Itoa(j.ranks))
}

func runRank(command *exec.Cmd) error {
	var stderr strings.Builder
	command.Stderr = &stderr
	if err := command.Run(); err != nil {
		return fmt.Errorf("%s: %w", command, failure(err, stderr.String()))
	}
	return nil
}
