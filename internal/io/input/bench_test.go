package input

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"testing"

	"cleave/internal/sys/parallel"
)

func benchmarkFile(b *testing.B, path string) {
	info, err := os.Stat(path)
	if err != nil {
		b.Fatal(err)
	}
	pool := parallel.NewPool(runtime.GOMAXPROCS(0), nil)
	defer pool.Close()
	b.SetBytes(info.Size())
	for b.Loop() {
		source, err := Read(b.Context(), pool, []string{path}, Options{})
		if err != nil {
			b.Fatal(err)
		}
		if err := source.Close(); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkFile reads the file that CLEAVE_BENCH_FILE names.
func BenchmarkFile(b *testing.B) {
	path := os.Getenv("CLEAVE_BENCH_FILE")
	if path == "" {
		b.Skip("CLEAVE_BENCH_FILE is not set")
	}
	benchmarkFile(b, path)
}

// BenchmarkRead reads one skewed graph in several spellings.
func BenchmarkRead(b *testing.B) {
	const records, vertices = 4 << 20, 1 << 18
	for _, spelling := range []struct {
		name, format string
		spread       uint64
		gzip         bool
	}{
		{"dense", "%d %d\n", 1, false},
		{"weighted", "%d\t%d\t0.5\r\n", 1, false},
		{"CSV", "%d,%d\n", 1, false},
		{"sparse", "%d %d\n", 1<<40 + 12345, false},
		{"names", "v%d v%d\n", 1, false},
		{"long names", "https://example.org/%d https://example.org/%d\n", 1, false},
		{"gzip", "%d %d\n", 1, true},
	} {
		b.Run(spelling.name, func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 2))
			id := func() uint64 { return random.Uint64N(1+random.Uint64N(vertices)) * spelling.spread }
			var text bytes.Buffer
			for range records {
				fmt.Fprintf(&text, spelling.format, id(), id())
			}
			content := text.String()
			if spelling.gzip {
				content = gzipped(b, content)
			}
			benchmarkFile(b, writeFile(b, content))
		})
	}
}
