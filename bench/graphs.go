package main

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// A largeGraph is made by yardstick, a generator that shares no code with cleave.
type largeGraph struct {
	name, recipe, sha256 string
	reference            float64 // the lower replication factor of NE and HEP at k=32
}

var errNoGenerator = errors.New("its generator is absent")

// provide returns the path of a large graph, which it makes if need be. The
// checksum also brings the file into the page cache before the first timed run.
func (b *bench) provide(ctx context.Context, graph largeGraph) (string, error) {
	path := filepath.Join(b.cache, graph.name+".txt")
	switch err := graph.verify(path); {
	case errors.Is(err, fs.ErrNotExist):
		return path, b.generate(ctx, graph, path)
	case err != nil:
		return "", fmt.Errorf("%s: %w; remove it to have it made again", path, err)
	}
	return path, nil
}

// eachLargeGraph visits the large graphs that are both chosen and at hand.
func (b *bench) eachLargeGraph(ctx context.Context, visit func(graph largeGraph, path string) error) error {
	for _, graph := range largeGraphs {
		if !chosen(b.graphs, graph.name) {
			continue
		}
		path, err := b.provide(ctx, graph)
		if errors.Is(err, errNoGenerator) {
			fmt.Fprintf(b.log, "%s is skipped: %v.\n", graph.name, err)
			continue
		} else if err != nil {
			return err
		}
		if err := visit(graph, path); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) generate(ctx context.Context, graph largeGraph, path string) (err error) {
	source := filepath.Join(b.shared, "yardstick")
	if _, err := os.Stat(source); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("it is not in %s, and %w from %s", b.cache, errNoGenerator, source)
	}
	fmt.Fprintf(b.log, "Making %s, once.\n", path)
	folder, err := os.MkdirTemp(b.cache, "making-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	file, err := os.Create(filepath.Join(folder, graph.name))
	if err != nil {
		return err
	}
	var stderr strings.Builder
	command := exec.CommandContext(ctx, "go", append([]string{"run", "."}, strings.Fields(graph.recipe)...)...)
	command.Dir, command.Stdout, command.Stderr = source, file, &stderr
	if err = errors.Join(command.Run(), file.Close()); err == nil {
		err = graph.verify(file.Name())
	}
	if err != nil {
		return fmt.Errorf("making %s with %s: %w", graph.name, source, failure(err, stderr.String()))
	}
	return os.Rename(file.Name(), path)
}

func (g largeGraph) verify(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	if sum := hex.EncodeToString(hash.Sum(nil)); sum != g.sha256 {
		return fmt.Errorf("its SHA-256 starts %.8s, but that of %s starts %.8s", sum, g.name, g.sha256)
	}
	return nil
}
