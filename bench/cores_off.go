//go:build !probes

package main

import "fmt"

func (b *bench) cores() {
	fmt.Fprintln(b.log, "The section cores is skipped: it needs the build tag probes, which make bench sets.")
}
