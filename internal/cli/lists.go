package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// A list is a flag that takes items with commas between them, and may be
// repeated. An item counts once.
type list[T comparable] struct {
	target *[]T
	kind   string
	want   string
	parse  func(item string) []T // nil refuses the item
}

func (l list[T]) Type() string { return l.kind }

func (l list[T]) String() string {
	items := make([]string, len(*l.target))
	for i, item := range *l.target {
		items[i] = fmt.Sprint(item)
	}
	return strings.Join(items, ",")
}

func (l list[T]) Set(text string) error {
	for item := range strings.SplitSeq(text, ",") {
		values := l.parse(strings.TrimSpace(item))
		if values == nil {
			return fmt.Errorf("%s, or several with commas between them", l.want)
		}
		for _, v := range values {
			if !slices.Contains(*l.target, v) {
				*l.target = append(*l.target, v)
			}
		}
	}
	return nil
}

// someOf accepts any of the words, or "all".
func someOf(target *[]string, words []string) pflag.Value {
	accepted := slices.Concat(words, []string{"all"})
	return choice{list[string]{target, "NAME,...", alternatives(accepted), func(item string) []string {
		switch {
		case item == "all":
			return words
		case slices.Contains(words, item):
			return []string{item}
		}
		return nil
	}}, accepted}
}
