package folder

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"cleave/internal/atomicfile"
	"cleave/internal/exchange"
)

// A Draft is one writer's part of a folder in the making. Several writers may
// share the folder's disk, or each have its own; none needs to know which.
// Each calls Add or Stage for its files, then Prepare, then Commit.
type Draft struct {
	path  string
	peers exchange.Exchange

	mu        sync.Mutex // Discard may come from another goroutine
	made      []string   // the new folders that this writer made, innermost first
	discarded bool
	stage     string // where the staged files wait
	files     []*File
	manifest  *atomicfile.File // only the first writer has one

	aside string   // where Commit keeps the earlier output until the new one is whole
	moved []string // the names that this writer put there
}

// A File is one file of a Draft. The caller sets Records.
type File struct {
	Records int64

	name   string
	draft  fileDraft
	digest digest
}

type fileDraft interface {
	io.Writer
	Sync() error
	Commit() error
	Discard()
}

func (f *File) Write(p []byte) (int, error) {
	n, err := f.draft.Write(p)
	_, _ = f.digest.Write(p[:n]) // it cannot fail
	return n, err
}

// Create starts an output in the folder at path, which it makes if need be. It
// refuses a folder in which one of our names is taken by something not ours.
func Create(path string, peers exchange.Exchange) (*Draft, error) {
	d := &Draft{path: path, peers: peers}
	err := os.Mkdir(path, 0o777)
	if err == nil {
		d.made = []string{path}
	} else if errors.Is(err, fs.ErrExist) {
		err = d.inspect()
	} else {
		err = atomicfile.Explain(path, err)
	}
	if err == nil && peers.Shard() == 0 {
		d.manifest, err = atomicfile.Create(d.pathOf(ManifestName))
	}
	if err != nil {
		d.Discard()
		return nil, err
	}
	return d, nil
}

// CreateNested is Create, and makes the folder's parent too if need be.
func CreateNested(path string, peers exchange.Exchange) (*Draft, error) {
	parent := filepath.Dir(filepath.Clean(path))
	if os.Mkdir(parent, 0o777) != nil {
		return Create(path, peers) // which explains a parent that is of no use
	}
	d, err := Create(path, peers)
	if err != nil {
		_ = os.Remove(parent)
		return nil, err
	}
	d.made = append(d.made, parent)
	return d, nil
}

func (d *Draft) pathOf(name string) string { return filepath.Join(d.path, name) }

func (d *Draft) inspect() error {
	if info, err := os.Stat(d.path); err == nil && !info.IsDir() {
		return fmt.Errorf("cannot write %s: this output is a folder, but a file has that name; remove it or write elsewhere", d.path)
	}
	m, err := readManifest(d.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot replace %s: %w; remove it or write elsewhere", d.pathOf(ManifestName), bare(err))
	}
	earlier, err := Earlier(d.path)
	if err != nil {
		return atomicfile.Explain(d.path, err)
	}
	for _, path := range earlier {
		if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
			return fmt.Errorf("cannot replace %s: it is not a plain file; remove it or write elsewhere", path)
		}
	}
	// Only the first writer's disk has the manifest.
	if d.peers.Shard() == 0 {
		return refuseUnlisted(earlier, m)
	}
	return nil
}

// refuseUnlisted spares the files of other programs, which name their parts as
// we do. Left in place, they would be loaded with ours. m may be nil.
func refuseUnlisted(paths []string, m *Manifest) error {
	listed := m.names()
	for _, path := range paths {
		if name := filepath.Base(path); !listed[name] && name != ManifestName && !strings.HasPrefix(name, "rank-") {
			return fmt.Errorf("cannot replace %s: no %s lists it as cleave's; remove it or write elsewhere", path, ManifestName)
		}
	}
	return nil
}

// Earlier returns the paths that an output to the folder at path would replace
// or remove. The manifest is among them, whether or not it exists.
func Earlier(path string) ([]string, error) {
	names, err := listOurs(path)
	names = append(names, ManifestName)
	for i, name := range names {
		names[i] = filepath.Join(path, name)
	}
	return names, err
}

// Add starts a file, which gets its name only from Commit.
func (d *Draft) Add(name string) (*File, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	draft, err := atomicfile.Create(d.pathOf(name))
	if err != nil {
		return nil, err
	}
	file := &File{name: name, draft: draft}
	d.files = append(d.files, file)
	return file, nil
}

// Discard drops what was not committed. It may be called again, or after Commit.
func (d *Draft) Discard() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, file := range d.files {
		file.draft.Discard()
	}
	if d.manifest != nil {
		d.manifest.Discard()
	}
	if d.stage != "" {
		_ = os.RemoveAll(d.stage)
	}
	for _, path := range d.made {
		_ = os.Remove(path) // fails unless it is empty
	}
	d.made, d.discarded = nil, true
}
