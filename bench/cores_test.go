//go:build probes

package main

import (
	"crypto/sha256"
	"fmt"
	"testing"
)

func TestCores(t *testing.T) {
	standIns(t)
	const triangle = "1 2\n2 3\n3 1\n"
	write(t, "cache/tiny.txt", triangle)
	largeGraphs[0].sha256 = fmt.Sprintf("%x", sha256.Sum256([]byte(triangle)))
	largerGraph = "rmat:scale=8,edge-factor=4"
	expect(t.Context(), t, "cores --runs 1", 0, "| tiny | fast | read |", "| tiny | default | all |", "| generated | fast | all | 256 |", "projections")
}
