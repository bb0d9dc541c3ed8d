// Package cli is cleave's command line. Each command has a file of its own;
// this one chooses the command and turns its outcome into an exit status.
package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/spf13/pflag"
)

const (
	exitDone        = 0
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// A command is one job of the program, with its help.
type command struct {
	name      string
	arguments string // what follows the name in the line of usage
	summary   string // for the list of commands
	about     string
	examples  []string
	// define declares the flags, and returns the action that reads them.
	define func(*flagSet) action
}

// An action runs a command on the arguments that are not flags.
type action func(ctx context.Context, p *process, args []string) error

var commands = []*command{
	partitionCommand,
	convertCommand,
	generateCommand,
	infoCommand,
	evaluateCommand,
	compareCommand,
	refineCommand,
	updateCommand,
	completionCommand,
	versionCommand,
}

// A usageError is a fault in the command line, rather than in a file.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Main runs the command line args and returns the exit status. The caller must
// exit at once: after an interrupt, the work may not have stopped.
func Main(args []string) int {
	p := newProcess()
	err := p.supervise(func(ctx context.Context) error { return dispatch(ctx, p, args) })
	p.meter.Silence()
	status := exitFailed
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errReaderLeft): // as in "cleave ... | head", which needs no message
		return exitFailed
	case errors.Is(err, errInterrupted):
		status = exitInterrupted
	case errors.As(err, new(usageError)):
		status = exitUsage
	}
	p.meter.Println("cleave: " + printable(err.Error()))
	return status
}

func dispatch(ctx context.Context, p *process, args []string) error {
	if len(args) == 0 {
		return usagef("no command given; try 'cleave partition GRAPH -k 32', or see 'cleave help'")
	}
	name, args := args[0], args[1:]
	switch {
	case asksForHelp(name) && (len(args) == 0 || asksForHelp(args[0])):
		return p.stdout.print(overview())
	case asksForHelp(name):
		name, args = args[0], []string{"--help"}
	case name == completeWord:
		return p.stdout.print(complete(args).String())
	case name == "--version":
		name = versionCommand.name
	}
	names := make([]string, len(commands))
	for i, c := range commands {
		if c.name == name {
			return c.run(ctx, p, args)
		}
		names[i] = c.name
	}
	return usagef("there is no command %q; begin with %s", name, alternatives(names))
}

func asksForHelp(arg string) bool {
	return arg == "help" || arg == "-h" || arg == "-help" || arg == "--help"
}

func (c *command) run(ctx context.Context, p *process, args []string) error {
	flags := newFlagSet()
	act := c.define(flags)
	args, err := flags.parse(args)
	if errors.Is(err, pflag.ErrHelp) {
		return p.stdout.print(c.help())
	}
	if err == nil {
		p.reading = flags.reading
		err = act(ctx, p, args)
	}
	if errors.As(err, new(usageError)) {
		return fmt.Errorf("%w; see 'cleave help %s'", err, c.name)
	}
	return err
}

// printable escapes control characters, so that a file's name or contents can
// neither break a line nor command the terminal.
func printable(text string) string {
	var escaped strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) {
			escaped.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}

// alternatives lists two or more words as "a, b or c".
func alternatives(words []string) string {
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " or " + words[last]
}
