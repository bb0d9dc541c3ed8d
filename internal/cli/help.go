package cli

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/pflag"
)

const overviewHead = `cleave splits the edges or the vertices of a graph into balanced parts.

Usage:
  cleave COMMAND [ARGUMENTS] [FLAGS]

Commands:
`

const overviewTail = `
Examples:
  cleave partition graph.txt.gz -k 32
  cleave evaluate graph.k32.tsv --graph graph.txt.gz

Run 'cleave help COMMAND' for a command's flags.
Exit status: 0 done, 1 failed, 2 wrong usage, 130 interrupted.
`

// overview returns the help of the whole program.
func overview() string {
	var rows []row
	for _, c := range commands {
		rows = append(rows, row{"  " + c.name, c.summary})
	}
	return overviewHead + table(rows) + overviewTail
}

// help returns the help of one command.
func (c *command) help() string {
	text := fmt.Sprintf("Usage:\n  %s\n\n%s\n", strings.TrimSpace("cleave "+c.name+" "+c.arguments), c.about)
	flags := newFlagSet()
	c.define(flags)
	var rows []row
	flags.VisitAll(func(flag *pflag.Flag) {
		if !flag.Hidden {
			rows = append(rows, describeFlag(flag))
		}
	})
	if len(rows) > 0 {
		text += "\nFlags:\n" + table(rows)
	}
	if len(c.examples) > 0 {
		text += "\nExamples:\n  " + strings.Join(c.examples, "\n  ") + "\n"
	}
	return text
}

func describeFlag(flag *pflag.Flag) row {
	indent := "  "
	if flag.Shorthand == "" {
		indent = "      "
	}
	_, usage := pflag.UnquoteUsage(flag)
	if !slices.Contains([]string{"", "false", "[]"}, flag.DefValue) {
		usage += " (default " + flag.DefValue + ")"
	}
	return row{indent + spell(flag), usage}
}

// A row is one line of a table of two columns.
type row struct{ label, text string }

func table(rows []row) string {
	var text strings.Builder
	aligned := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, r := range rows {
		fmt.Fprintf(aligned, "%s\t%s\n", r.label, printable(r.text))
	}
	_ = aligned.Flush() // a Builder never fails
	return text.String()
}
