package input

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestTwoKindsOfNumberedVertexWithoutHeadings(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	list := func(pair func() (u, v int)) string {
		var text strings.Builder
		for range 5000 {
			u, v := pair()
			fmt.Fprintln(&text, u, v, 1+random.IntN(5))
		}
		return text.String()
	}
	ratings := list(func() (int, int) { return random.IntN(200), random.IntN(500) })
	for name, c := range map[string]struct {
		text  string
		opts  Options
		stops bool
	}{
		"users and items":    {text: ratings, stops: true},
		"items and users":    {text: list(func() (int, int) { return random.IntN(900), random.IntN(150) }), stops: true},
		"two sides, as told": {text: ratings, opts: Options{Bipartite: true}},
		"one side, as told":  {text: ratings, opts: Options{OneSide: true}},
		"declared as one":    {text: "% asym\n" + ratings},
		"one range":          {text: list(func() (int, int) { return random.IntN(500), random.IntN(500) })},
		"no loops":           {text: list(func() (int, int) { u := random.IntN(200); return u, u + 1 + random.IntN(300) })},
		"a diagonal":         {text: list(func() (int, int) { u := random.IntN(200); return u, u * (1 + random.IntN(3)) })},
	} {
		path := writeFile(t, c.text)
		_, err := usual.read(t, c.opts, path)
		if c.stops {
			wantError(t, err, "--bipartite=false")
		} else if err != nil {
			t.Errorf("%s: %v", name, err)
		}
		usual.checkSharesWith(t, 3, c.opts, path)
	}
}
