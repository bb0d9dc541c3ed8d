package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func offered(line string) []string {
	o := complete(strings.Split(line, " "))
	if o.files {
		return []string{"FILES"}
	}
	var words []string
	for _, word := range o.words {
		words = append(words, word.label)
	}
	return words
}

func TestCompletionFollowsTheLine(t *testing.T) {
	for line, want := range map[string]string{
		"partition ":                "FILES",
		"partition --json ":         "FILES",
		"partition -k 4 ":           "FILES",
		"partition -k ":             "",
		"partition -o ":             "FILES",
		"partition --output=":       "FILES",
		"partition -- --":           "FILES",
		"partition -o --numa ":      "FILES",
		"partition g --numa ":       "auto on off",
		"partition g --numa=o":      "auto on off",
		"partition --numa=on ":      "FILES",
		"partition --json=":         "true false",
		"evaluate a.tsv --graph ":   "FILES",
		"generate ":                 "rmat",
		"generate --scale 4 ":       "rmat",
		"generate rmat ":            "",
		"completion ":               "bash zsh fish",
		"version ":                  "",
		"version -":                 "--help",
		"help partition ":           "",
		"no-such-command --layout ": "",
	} {
		if got := strings.Join(offered(line), " "); got != want {
			t.Errorf("%q offers %q, want %q", line, got, want)
		}
	}
}

func TestCompletionOffersAllThatIsAccepted(t *testing.T) {
	for _, c := range commands {
		if !slices.Contains(offered(""), c.name) || !slices.Contains(offered("help "), c.name) {
			t.Errorf("%s is not offered", c.name)
		}
		flags := newFlagSet()
		c.define(flags)
		flags.VisitAll(func(flag *pflag.Flag) {
			if slices.Contains(offered(c.name+" --"), "--"+flag.Name) == flag.Hidden {
				t.Errorf("%s --%s: only hidden flags may be left out, and all of those", c.name, flag.Name)
			}
			for _, word := range offered(c.name + " --" + flag.Name + "=") {
				if err := flag.Value.Set(word); err != nil {
					t.Errorf("%s --%s refuses %s, which is offered", c.name, flag.Name, word)
				}
			}
		})
	}
}

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	for _, c := range commands {
		if !strings.Contains(strings.Join(c.examples, "\n"), "cleave "+c.name) {
			t.Errorf("%s has no examples", c.name)
		}
		for _, example := range c.examples {
			_, call, found := strings.Cut(example, "cleave "+c.name)
			if !found { // a step before or after this command
				continue
			}
			call, _, _ = strings.Cut(call, " | ")
			flags := newFlagSet()
			c.define(flags)
			if _, err := flags.parse(strings.Fields(call)); err != nil {
				t.Errorf("%q is no example of %s: %v", example, c.name, err)
			}
		}
	}
}

// The keys are typed at a terminal, so that each shell splits and inserts words in its own way.
func TestCompletionInRealShells(t *testing.T) {
	cases := [][2]string{
		{"cleave parti", "partition"},
		{"cleave help conv", "convert"},
		{"cleave partition g --imb", "--imbalance"},
		{"cleave partition g --preset q", "quality"},
		{"cleave partition g --preset=q", "--preset=quality"},
		{"cleave partition g --coordinator a:1 --numa=a", "--numa=auto"},
		{"cleave partition gr", "graph.txt"},
		{"cleave partition g --output=gr", "--output=graph.txt"},
		{"cleave partition g -k gr", "gr"},
	}
	for _, shell := range shells {
		t.Run(shell, func(t *testing.T) {
			t.Parallel()
			driver, err := filepath.Abs("testdata/tab.zsh")
			if err != nil {
				t.Fatal(err)
			}
			for _, program := range []string{shell, "zsh"} {
				if _, err := exec.LookPath(program); err != nil || underRaceDetector() {
					t.Skipf("this needs %s, and no race detector", program)
				}
			}
			home := t.TempDir()
			if err := os.WriteFile(filepath.Join(home, "graph.txt"), nil, 0o666); err != nil {
				t.Fatal(err)
			}
			typist := exec.Command("zsh", "-f", driver, shell)
			typist.Dir, typist.Env = home, append(os.Environ(), "HOME="+home, "TERM=dumb")
			for _, c := range cases {
				typist.Args = append(typist.Args, c[0])
			}
			out, err := typist.CombinedOutput()
			got := strings.Fields(string(out))
			if err != nil || len(got) != len(cases) {
				t.Fatalf("%v: %s", err, out)
			}
			for i, c := range cases {
				if got[i] != c[1] {
					t.Errorf("%q and Tab gives %q, want %q", c[0], got[i], c[1])
				}
			}
		})
	}
}
