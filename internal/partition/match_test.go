package partition

import (
	"math/rand/v2"
	"testing"

	"cleave/internal/graph"
)

func TestMatchAgreesWithItsPortableForm(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for range 2000 {
		labels := make([]graph.Part, 1+r.IntN(100))
		for i := range labels {
			labels[i] = graph.Part(r.IntN(3) * 32767)
		}
		n, part := 1+r.IntN(min(len(labels), 64)), labels[0]
		if got, want := match(labels, n, part), matchPortable(labels[:n], part); got != want {
			t.Fatalf("%d in %v: %b, want %b", part, labels[:n], got, want)
		}
	}
}
