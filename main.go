// Cleave splits the edges of a graph into balanced parts while replicating few vertices.
package main

import (
	"os"

	"cleave/internal/cli"
)

func main() {
	os.Exit(cli.Main(os.Args[1:]))
}
