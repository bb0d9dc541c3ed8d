package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"cleave/internal/io/input"
)

// A flagSet is pflag with strict values: pflag's own read 010 as 8, and take
// NaN for a number.
type flagSet struct {
	*pflag.FlagSet
	required []string
	reading  input.Options // what defineInput's flags say
}

func newFlagSet() *flagSet {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	set.SortFlags = false
	set.SetOutput(io.Discard)
	return &flagSet{FlagSet: set}
}

// require makes parse refuse a command line without these flags.
func (f *flagSet) require(names ...string) {
	for _, name := range names {
		f.Lookup(name).Usage += " (required)"
	}
	f.required = append(f.required, names...)
}

// parse returns the arguments that are not flags.
func (f *flagSet) parse(args []string) ([]string, error) {
	if err := f.refuseMisreadings(args); err != nil {
		return nil, err
	}
	err := f.Parse(f.attachValues(args))
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		flag, want := invalid.GetFlag(), invalid.Unwrap().Error()
		if flag.Value.Type() == "bool" {
			want = "true or false"
		}
		return nil, usagef("--%s must be %s, not %q", flag.Name, want, invalid.GetValue())
	}
	if errors.Is(err, pflag.ErrHelp) {
		return nil, err
	}
	if err != nil {
		return nil, usagef("%v", err)
	}
	for _, name := range f.required {
		if !f.Changed(name) {
			return nil, usagef("%s is required", spell(f.Lookup(name)))
		}
	}
	return f.Args(), nil
}

// refuseMisreadings catches what pflag would accept in a sense that nobody
// means: "-output f" as "-o utput f", "--json false" as --json and a file, and
// "-o --json" as a file named --json.
func (f *flagSet) refuseMisreadings(args []string) error {
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		name, _, _ := strings.Cut(args[i], "=")
		if len(name) > 2 && name[0] == '-' && f.Lookup(name[1:]) != nil {
			return usagef("%s needs two dashes: write -%s", name, name)
		}
		flag := f.named(args[i])
		if flag == nil || i+1 == len(args) {
			continue
		}
		switch next := args[i+1]; {
		case flag.NoOptDefVal == "" && f.named(next) != nil:
			return usagef("%s needs a value, but %s follows it", name, next)
		case flag.NoOptDefVal == "":
			i++
		case strings.EqualFold(next, "true") || strings.EqualFold(next, "false"):
			return usagef("%s takes no separate value: write %s=%s", name, name, strings.ToLower(next))
		}
	}
	return nil
}

// attachValues rewrites "--compress zstd" as "--compress=zstd". Where a value
// may be left out, pflag would take it for a file.
func (f *flagSet) attachValues(args []string) []string {
	args = slices.Clone(args)
	for i := 0; i+1 < len(args) && args[i] != "--"; i++ {
		flag := f.named(args[i])
		if flag == nil || flag.NoOptDefVal == "" || flag.Value.Type() == "bool" || strings.HasPrefix(args[i+1], "-") {
			continue
		}
		// A bare word that names no file is meant as the value, even if it is a wrong one.
		if _, err := os.Stat(args[i+1]); flag.Value.Set(args[i+1]) == nil || err != nil && !strings.ContainsAny(args[i+1], "./:") {
			args = slices.Replace(args, i, i+2, "--"+flag.Name+"="+args[i+1])
		}
	}
	return args
}

// named returns the flag that arg spells with no value attached, or nil.
func (f *flagSet) named(arg string) *pflag.Flag {
	if name, ok := strings.CutPrefix(arg, "--"); ok {
		return f.Lookup(name)
	}
	if len(arg) == 2 && arg[0] == '-' {
		return f.ShorthandLookup(arg[1:])
	}
	return nil
}

// spell returns a flag as the help shows it: "-k, --parts K".
func spell(flag *pflag.Flag) string {
	placeholder, _ := pflag.UnquoteUsage(flag)
	text := strings.TrimSpace("--" + flag.Name + " " + placeholder)
	if flag.Shorthand != "" {
		return "-" + flag.Shorthand + ", " + text
	}
	return text
}

// A value is a flag's variable with the rule for what it accepts.
type value[T comparable] struct {
	target *T
	kind   string // the help's placeholder, unless the usage quotes one
	want   string // completes "--flag must be"
	parse  func(text string) (T, bool)
}

func (v value[T]) Type() string { return v.kind }

func (v value[T]) String() string {
	var unset T
	if *v.target == unset {
		return ""
	}
	return fmt.Sprint(*v.target)
}

func (v value[T]) Set(text string) error {
	parsed, ok := v.parse(text)
	if !ok {
		return errors.New(v.want)
	}
	*v.target = parsed
	return nil
}

// whole accepts a decimal number from least to most.
func whole[T int | uint64](target *T, least, most T) pflag.Value {
	want := fmt.Sprintf("a whole number from %d to %d", least, most)
	return value[T]{target, "N", want, func(text string) (T, bool) {
		n, err := strconv.ParseUint(text, 10, 64)
		return T(n), err == nil && uint64(least) <= n && n <= uint64(most)
	}}
}

// between accepts a finite number from least to most, which may be infinite.
func between(target *float64, least, most float64) pflag.Value {
	want := fmt.Sprintf("a number from %g to %g", least, most)
	if math.IsInf(most, 1) {
		want = fmt.Sprintf("a number of at least %g", least)
	}
	return value[float64]{target, "X", want, func(text string) (float64, bool) {
		x, err := strconv.ParseFloat(text, 64)
		return x, err == nil && least <= x && x <= most && !math.IsInf(x, 0)
	}}
}

// A choice is a value that can list what it accepts, for completion.
type choice struct {
	pflag.Value
	words []string
}

// oneOf accepts one of two or more words.
func oneOf[T ~string](target *T, choices ...T) pflag.Value {
	words := make([]string, len(choices))
	for i, word := range choices {
		words[i] = string(word)
	}
	return choice{value[T]{target, "NAME", alternatives(words), func(text string) (T, bool) {
		return T(text), slices.Contains(words, text)
	}}, words}
}

// fileName refuses the empty name, which an unset shell variable gives.
func fileName(target *string) pflag.Value {
	return value[string]{target, "FILE", "a file's name", func(text string) (string, bool) {
		return text, text != ""
	}}
}
