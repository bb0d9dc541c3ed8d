package input

import (
	"fmt"
	"strings"
	"testing"

	"cleave/internal/io/rmat"
	"cleave/internal/sys/parallel"
)

func TestGeneratedIsTheGraphOfItsFile(t *testing.T) {
	pool := parallel.NewPool(1, nil)
	defer pool.Close()
	for i, spec := range []rmat.Spec{
		{Scale: 1, EdgeFactor: 1}, {Scale: 3, EdgeFactor: 1, Seed: 1}, {Scale: 9, EdgeFactor: 7, Seed: 1<<64 - 1}, {Scale: 14, EdgeFactor: 5, Seed: 2},
	} {
		var text strings.Builder
		if err := rmat.Write(t.Context(), pool, &text, spec); err != nil {
			t.Fatal(err)
		}
		want, _ := reference(text.String())
		if source, err := usual.read(t, Options{}, spec.String()); err != nil || !equal(source.Graph, want) {
			t.Errorf("%v differs from its file (error: %v)", spec, err)
		}
		usual.checkShares(t, 17-5*i, spec.String())
	}
}

func TestGeneratedRefusals(t *testing.T) {
	for want, paths := range map[string][]string{
		"rmat:scale=4: edge-factor is missing": {"rmat:scale=4"},
		"must be given alone":                  {writeFile(t, "1 2\n"), "rmat:scale=4,edge-factor=2"},
	} {
		if _, err := usual.read(t, Options{}, paths...); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%v gave %v, want %q", paths, err, want)
		}
	}
}
