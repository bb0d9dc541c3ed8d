//go:build !probes

package main

import (
	"context"
	"fmt"
)

func (b *bench) cores(context.Context) error {
	fmt.Fprint(b.out, "## Many cores\n\nLeft out: run the benchmarks with go run -tags probes.\n\n")
	return nil
}
