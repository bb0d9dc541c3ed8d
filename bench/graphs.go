package main

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// A graph is an input of cleave, under its name in a table.
type graph struct {
	name, input string
	plain       bool // a text file of "u v", with ids from 0; if it is timed, a simple graph, which HEP reads too
}

func smallNames() []string {
	return []string{
		"wiki-Vote", "email-Enron", "soc-Slashdot0902", "loc-gowalla", "facebook-wosn",
		"cit-HepPh", "web-NotreDame", "cnr-2000", "mdual", "road-FLA",
	}
}

// A recipe makes a large graph with yardstick, a generator that shares no code with cleave.
type recipe struct{ name, arguments, sha256 string }

func recipes() []recipe {
	return []recipe{
		{"rmat20", "rmat 20 16 1", "c713475bc1c03535"},
		{"social20", "social 1600000 25000000 1", "33ba0667d123fa91"},
		{"hepph40", "tile ../graphs/cit-HepPh.txt.gz 40 1", "e142af02e519ef1c"},
		{"gowalla16", "tile ../graphs/loc-gowalla.txt.gz 16 1", "2c72d7de71f27480"},
		{"cnr6", "tile ../graphs/cnr-2000.txt.gz 6 1", "2ddba748ad3ed263"},
		{"mdual24", "tile ../graphs/mdual.txt.gz 24 1", "df9ba27485fa70ef"},
	}
}

func isStandard(name string) bool {
	return slices.Contains(smallNames(), name) || slices.ContainsFunc(recipes(), func(r recipe) bool { return r.name == name })
}

func (b *bench) wants(name string) bool {
	return len(b.chosen)+len(b.own) == 0 || slices.Contains(b.chosen, name)
}

func (b *bench) hasShared() bool {
	_, err := os.Stat(filepath.Join(b.shared, "graphs"))
	return err == nil
}

// public returns those of the named public graphs that are chosen.
func (b *bench) public(names ...string) (graphs []graph) {
	if !b.hasShared() {
		fmt.Fprintf(b.log, "The public graphs are skipped: %s has no folder graphs.\n", b.shared)
		return nil
	}
	for _, name := range names {
		if b.wants(name) {
			graphs = append(graphs, graph{name: name, input: filepath.Join(b.shared, "graphs", name+".txt.gz")})
		}
	}
	return graphs
}

func (b *bench) small() []graph { return b.public(smallNames()...) }

// large returns the graphs on which runs are timed: the user's, and the chosen
// standard ones but those left out. A bare clone has generated ones in their place.
func (b *bench) large(leftOut ...string) (graphs []graph) {
	if !b.hasShared() && len(b.own) == 0 {
		return b.generated()
	}
	for _, r := range recipes() {
		if b.wants(r.name) && !slices.Contains(leftOut, r.name) {
			path := b.file(r.name, func(string) (string, error) { return b.provide(r) })
			graphs = append(graphs, graph{r.name, path, true})
		}
	}
	return append(graphs, b.ownGraphs()...)
}

func (b *bench) ownGraphs() (graphs []graph) {
	for _, input := range b.own {
		graphs = append(graphs, graph{name: input, input: input})
	}
	return graphs
}

func (b *bench) rmat(scale, edgeFactor int) graph {
	input := fmt.Sprintf("rmat:scale=%d,edge-factor=%d", scale-b.shrink, edgeFactor)
	return graph{name: input, input: input}
}

// file makes a file once, and returns its path. create is offered a fresh path in the work folder.
func (b *bench) file(key string, create func(path string) (string, error)) string {
	if _, ok := b.files[key]; !ok {
		b.files[key] = "" // counted, in case create needs a file too
		path, err := create(filepath.Join(b.work, fmt.Sprint("graph", len(b.files))))
		b.check(err)
		b.files[key] = path
	}
	return b.files[key]
}

// provide returns the path of a large graph in the cache folder. Taking its
// checksum also brings it into the page cache before the first timed run.
func (b *bench) provide(r recipe) (string, error) {
	path := filepath.Join(b.cache, r.name+".txt")
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := b.follow(r, path); err != nil {
			return "", err
		}
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	if err := errors.Join(err, file.Close()); err != nil {
		return "", err
	}
	if !strings.HasPrefix(hex.EncodeToString(hash.Sum(nil)), r.sha256) {
		return "", fmt.Errorf("%s does not have the checksum of %s; remove it to have it made again", path, r.name)
	}
	return path, nil
}

func (b *bench) follow(r recipe, path string) error {
	fmt.Fprintf(b.log, "Making %s, once.\n", path)
	file, err := os.Create(filepath.Join(b.work, r.name))
	if err != nil {
		return err
	}
	command := exec.CommandContext(b.ctx, "go", strings.Fields("run . "+r.arguments)...)
	command.Dir = filepath.Join(b.shared, "yardstick")
	command.Stdout = file
	_, err = execute(command)
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
