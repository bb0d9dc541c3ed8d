package input

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestTwoKindsOfNumberedVertex(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	list := func(pair func() (u, v int)) string {
		var text strings.Builder
		for range 20_000 {
			u, v := pair()
			fmt.Fprintln(&text, u, v, 1+random.IntN(5))
		}
		return text.String()
	}
	ratings := list(func() (int, int) { return random.IntN(200), random.IntN(500) })
	// So many ids of each end, scattered over a range.
	scattered := func(ids, limit int) func() int {
		all := random.Perm(limit)[:ids]
		return func() int { return all[random.IntN(ids)] }
	}
	paper, author := scattered(1000, 40_000), scattered(1000, 25_000)
	var baskets strings.Builder
	for user := range 1000 {
		fmt.Fprintln(&baskets, user, strings.Trim(fmt.Sprint(random.Perm(1500)[:30]), "[]"))
	}
	// Row i has the ends that pair gives, and the rows are numbered from 1.
	rows := func(n int, pair func(i int) (u, v int)) string {
		var text strings.Builder
		for i := 1; i <= n; i++ {
			u, v := pair(i)
			fmt.Fprintln(&text, u, v)
		}
		return text.String()
	}
	// Both ends use all their numbers, and never the same in one row.
	counted := func(us, vs int) string {
		order := random.Perm(3 * max(us, vs))
		return rows(len(order), func(i int) (int, int) {
			u, v := 1+i%us, 1+order[i-1]%vs
			if u == v {
				v = 1 + v%vs
			}
			return u, v
		})
	}
	type frame struct{ Column0, Column1 int }
	frames := make([]frame, 20_000)
	for i := range frames {
		frames[i] = frame{random.IntN(200), random.IntN(500)}
	}
	for name, c := range map[string]struct {
		text  string
		opts  Options
		stops bool
	}{
		"users and items":        {text: ratings, stops: true},
		"items and users":        {text: list(func() (int, int) { return random.IntN(900), random.IntN(150) }), stops: true},
		"a few users":            {text: list(func() (int, int) { return random.IntN(30), random.IntN(900) }), stops: true},
		"sparse ids":             {text: list(func() (int, int) { return paper(), author() }), stops: true},
		"lists of items":         {text: baskets.String(), opts: Options{Format: "adjacency"}, stops: true},
		"sparse ids, apart":      {text: list(func() (int, int) { return 2 * paper(), 2*author() + 1 })},
		"sparse ids of one kind": {text: list(func() (int, int) { return paper(), paper() + 40_000*random.IntN(2) })},
		"scattered edges":        {text: list(func() (int, int) { return random.IntN(400_000), random.IntN(800_000) })},
		"Parquet":                {text: parquetOf(frames...), stops: true},
		"idle headings":          {text: "_c0 _c1 _c2\n" + ratings, stops: true},
		"the usual headings":     {text: "source target weight\n" + ratings},
		"nearly as many items":   {text: list(func() (int, int) { return random.IntN(1500), random.IntN(1700) }), stops: true},
		"papers and authors":     {text: counted(14_000, 14_070), stops: true},
		"books and publishers":   {text: counted(21_000, 600), stops: true},
		"in order of appearance": {text: rows(20_000, func(i int) (int, int) { return i, max(min(i, 50), i/8) }), stops: true},
		"a tree":                 {text: rows(20_000, func(i int) (int, int) { return i + 1, (i + 1) / 2 })},
		"the top of a mesh":      {text: rows(20_000, func(i int) (int, int) { return i / 4, max(i/4+[]int{-70, -1, 1, 70}[i%4], 0) })},
		"nearest neighbours":     {text: rows(20_000, func(i int) (int, int) { return i / 2, random.IntN(9980) })},
		"the lower end first":    {text: list(func() (int, int) { u, v := random.IntN(1500), random.IntN(1500); return min(u, v), max(u, v) })},
		"two sides, as told":     {text: ratings, opts: Options{Bipartite: true}},
		"one side, as told":      {text: ratings, opts: Options{OneSide: true}},
		"declared as one":        {text: "% asym\n" + ratings},
		"one range":              {text: list(func() (int, int) { return random.IntN(500), random.IntN(500) })},
		"no loops":               {text: list(func() (int, int) { u := random.IntN(200); return u, u + 1 + random.IntN(300) })},
		"a diagonal":             {text: list(func() (int, int) { u := random.IntN(200); return u, u * (1 + random.IntN(3)) })},
	} {
		t.Run(name, func(t *testing.T) {
			path := writeFile(t, c.text)
			_, err := usual.read(t, c.opts, path)
			if c.stops {
				wantError(t, err, "--bipartite=false")
			} else if err != nil {
				t.Error(err)
			}
			usual.checkSharesWith(t, 3, c.opts, path)
		})
	}
}
