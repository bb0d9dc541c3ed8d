package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"time"

	"cleave/internal/cli/progress"
	"cleave/internal/comm/tcp"
	"cleave/internal/io/input"
	"cleave/internal/sys/parallel"
)

// After a signal, a command has this long to return before it is left behind.
const grace = 100 * time.Millisecond

var (
	errInterrupted = errors.New("interrupted")
	errReaderLeft  = errors.New("the reader of standard output has gone")
)

// A process is what a command has of the outside world.
type process struct {
	stdin   *os.File
	stdout  stream
	stderr  stream
	meter   *progress.Meter // on standard error
	drafts  drafts
	started time.Time
	reading input.Options // how the command line says to read a graph
	source  *input.Source // the graph, once it has been read

	available int64 // bytes of memory at the start, or 0 if that is unknown

	group atomic.Pointer[tcp.Group] // nil unless this is one rank of a job
	abort context.CancelCauseFunc   // ends the command as a signal does
}

func newProcess() *process {
	return &process{
		stdin:   os.Stdin,
		stdout:  stream{os.Stdout, "standard output"},
		stderr:  stream{os.Stderr, "standard error"},
		meter:   progress.New(os.Stderr),
		started: time.Now(),
	}
}

// supervise runs job, and drops the outputs that it did not commit. A signal
// or another rank's failure ends the wait, even if job is blocked on a pipe or
// deep in a loop.
func (p *process) supervise(job func(context.Context) error) error {
	// A closed pipe must come back as an error, or the drafts would stay behind.
	signal.Ignore(syscall.SIGPIPE)
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	signalled, stop := signal.NotifyContext(context.Background(), signals...)
	defer stop()
	stopWithParent(stop)
	ctx, abort := context.WithCancelCause(signalled)
	p.abort = abort
	defer abort(nil)
	defer p.drafts.discard()

	outcome := make(chan error, 1)
	go func() { outcome <- parallel.Catch(func() error { return job(ctx) }) }()
	var err error
	select {
	case err = <-outcome:
	case <-ctx.Done():
		// This waits for a commit that has begun, after which job may yet succeed.
		// The drafts stay until the other ranks, which share them, have been told why.
		p.drafts.await()
		select {
		case err = <-outcome:
		case <-time.After(grace):
			err = ctx.Err()
		}
	}
	if err != nil && signalled.Err() != nil {
		err = errInterrupted
	}
	return p.leave(err)
}

func (p *process) warn(warnings ...string) {
	for _, warning := range warnings {
		p.meter.Println("cleave: warning: " + printable(warning))
	}
}

// A stream is a standard stream whose errors are fit for a user.
type stream struct {
	file *os.File
	name string
}

func (s stream) Write(data []byte) (int, error) {
	n, err := s.file.Write(data)
	switch {
	case errors.Is(err, syscall.EPIPE):
		return n, errReaderLeft
	case err != nil:
		return n, fmt.Errorf("cannot write %s: %w; send it elsewhere", s.name, errors.Unwrap(err))
	}
	return n, nil
}

func (s stream) print(text string) error {
	_, err := s.Write([]byte(text))
	return err
}
