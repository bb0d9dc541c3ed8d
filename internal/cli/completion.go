package cli

import (
	"context"
	"embed"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

var shells = []string{"bash", "zsh", "fish"}

// The scripts know no command or flag: at each Tab they ask the program, with
// completeWord. An installed script therefore stays right after an upgrade.
//
//go:embed completions
var completionScripts embed.FS

const completeWord = "__complete"

var completionCommand = &command{
	name:      "completion",
	arguments: strings.Join(shells, "|"),
	summary:   "print a script that completes commands, flags and values in a shell",
	about: `Print a script that makes the Tab key complete cleave's commands, flags and
their values. 'make install' puts all three where the shells look for them.`,
	examples: []string{
		`eval "$(cleave completion bash)"    # in ~/.bashrc`,
		`eval "$(cleave completion zsh)"     # in ~/.zshrc, after compinit`,
		"cleave completion fish > ~/.config/fish/completions/cleave.fish",
	},
	define: func(*flagSet) action { return printCompletion },
}

func printCompletion(_ context.Context, p *process, args []string) error {
	if len(args) != 1 || !slices.Contains(shells, args[0]) {
		return usagef("name one shell: %s", alternatives(shells))
	}
	script, err := completionScripts.ReadFile("completions/cleave." + args[0])
	if err != nil {
		return err
	}
	return p.stdout.print(string(script))
}

// An offer is what may stand at the cursor: files, or else these words.
type offer struct {
	files bool
	words []row
}

// String gives the scripts their answer: a line "files" or "words", then a line
// for each word, with a tab before its description.
func (o offer) String() string {
	if o.files {
		return "files\n"
	}
	lines := []string{"words"}
	for _, word := range o.words {
		lines = append(lines, strings.TrimSpace(word.label+"\t"+printable(word.text)))
	}
	return strings.Join(lines, "\n") + "\n"
}

func offerWords(words []string) offer {
	var o offer
	for _, word := range words {
		o.words = append(o.words, row{label: word})
	}
	return o
}

// complete answers for the last of the words that follow "cleave". In
// "--flag=val" it answers for the value alone. The shell filters by prefix.
func complete(words []string) offer {
	if len(words) <= 1 || len(words) == 2 && asksForHelp(words[0]) {
		var o offer
		for _, c := range commands {
			o.words = append(o.words, row{c.name, c.summary})
		}
		if len(words) <= 1 {
			o.words = append(o.words, row{"help", "show a command's flags and examples"})
		}
		return o
	}
	for _, c := range commands {
		if c.name == words[0] {
			return c.complete(words[1:len(words)-1], words[len(words)-1])
		}
	}
	return offer{}
}

func (c *command) complete(before []string, current string) offer {
	flags := newFlagSet()
	c.define(flags)
	var awaitsValue *pflag.Flag
	arguments := 0
	for _, word := range before {
		switch flag := flags.named(word); {
		case awaitsValue != nil:
			awaitsValue = nil
		case word == "--":
			return c.completeArgument(arguments)
		case flag != nil && flag.NoOptDefVal == "":
			awaitsValue = flag
		case !strings.HasPrefix(word, "-"):
			arguments++
		}
	}
	name, _, attached := strings.Cut(current, "=")
	switch {
	case awaitsValue != nil:
		return completeValue(awaitsValue)
	case attached && flags.named(name) != nil:
		return completeValue(flags.named(name))
	case strings.HasPrefix(current, "-"):
		return completeFlag(flags)
	}
	return c.completeArgument(arguments)
}

// completeArgument follows the line of usage, which begins with a placeholder
// for files in capitals, or with the words to choose from, as in "a|b".
func (c *command) completeArgument(given int) offer {
	first, _, _ := strings.Cut(c.arguments, " ")
	switch {
	case first != strings.ToLower(first):
		return offer{files: true}
	case first == "" || given > 0:
		return offer{}
	}
	return offerWords(strings.Split(first, "|"))
}

func completeFlag(flags *flagSet) offer {
	var o offer
	flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Hidden {
			return
		}
		_, usage := pflag.UnquoteUsage(flag)
		o.words = append(o.words, row{"--" + flag.Name, usage})
		if flag.Shorthand != "" {
			o.words = append(o.words, row{"-" + flag.Shorthand, usage})
		}
	})
	o.words = append(o.words, row{"--help", "show the flags and examples"})
	return o
}

func completeValue(flag *pflag.Flag) offer {
	if c, ok := flag.Value.(choice); ok {
		return offerWords(c.words)
	}
	if flag.Value.Type() == "bool" {
		return offerWords([]string{"true", "false"})
	}
	placeholder, _ := pflag.UnquoteUsage(flag)
	return offer{files: flag.Value.Type() == "FILE" || placeholder == "GRAPH"}
}
