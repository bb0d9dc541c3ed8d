package folder

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/bits"
	"os"
	"path/filepath"
	"slices"

	"cleave/internal/io/atomicfile"
)

// An inventory sorts the files of a folder that have names like ours.
type inventory struct {
	folder   string
	ours     map[string]fs.FileInfo // the manifests, and what they list
	listings map[string]listing
	unlisted []string
	model    string // the most private of ours
}

// A listing is what a manifest says of a file.
type listing struct {
	Entry
	manifest fs.FileInfo
}

func takeInventory(folder string) (*inventory, error) {
	v := &inventory{folder: folder, ours: map[string]fs.FileInfo{}, listings: map[string]listing{}}
	for _, name := range []string{manifestCopyName, ManifestName} {
		if err := v.addManifest(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, v.refusal(name, bare(err))
		}
	}
	names, err := listMatching(folder, func(name string) bool { return v.listings[name].Name != "" })
	if err != nil {
		return nil, atomicfile.Explain(folder, err)
	}
	for _, name := range names {
		info, err := os.Lstat(filepath.Join(folder, name))
		if _, listed := v.listings[name]; err != nil || !listed || !info.Mode().IsRegular() {
			v.unlisted = append(v.unlisted, name)
			continue
		}
		v.ours[name] = info
		if v.model == "" || isManifest(v.model) || openness(info) < openness(v.ours[v.model]) {
			v.model = name
		}
	}
	return v, nil
}

func openness(info fs.FileInfo) int { return bits.OnesCount32(uint32(info.Mode() & 0o077)) }

func (v *inventory) addManifest(name string) error {
	path := filepath.Join(v.folder, name)
	info, err := os.Lstat(path)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return errNotPlain
	}
	m, err := readManifest(path)
	if err != nil {
		return err
	}
	// A rename would replace an output that the user has made read-only.
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_ = file.Close() // nothing was written
	for _, entry := range slices.Concat(m.Files, m.VertexFiles) {
		v.listings[entry.Name] = listing{entry, info}
	}
	v.ours[name], v.model = info, name
	return nil
}

var (
	errNotPlain = errors.New("it is not a plain file")
	errUnlisted = errors.New("no " + ManifestName + " lists it, as it is now, as cleave's")
)

func (v *inventory) refusal(name string, cause error) error {
	return fmt.Errorf("cannot replace %s: %w; remove it or write elsewhere", filepath.Join(v.folder, name), cause)
}

// refuseUnlisted spares the files of the user and of other programs that would
// be loaded with an output of pieces, or with one of parts.
func (v *inventory) refuseUnlisted(pieces bool) error {
	for _, name := range v.unlisted {
		if isPiece(name) && !pieces {
			continue
		}
		if info, err := os.Lstat(filepath.Join(v.folder, name)); err == nil && !info.Mode().IsRegular() {
			return v.refusal(name, errNotPlain)
		}
		return v.refusal(name, errUnlisted)
	}
	return nil
}

// refuseTaken spares a file of the user's that has the name of a new one.
func (v *inventory) refuseTaken(names ...string) error {
	for _, name := range names {
		if CanList(name) && v.ours[name] == nil && exists(filepath.Join(v.folder, name)) {
			return v.refusal(name, errUnlisted)
		}
	}
	return nil
}

// disownChanged takes a listed file for the user's if it is no longer what was
// written, unless the new output has a file of its name.
func (v *inventory) disownChanged(fresh []string) {
	replaced := map[string]bool{}
	for _, name := range fresh {
		replaced[name] = true
	}
	for _, name := range v.names() {
		if !isManifest(name) && !replaced[name] && v.changed(name) {
			delete(v.ours, name)
			v.unlisted = append(v.unlisted, name)
		}
	}
}

func (v *inventory) changed(name string) bool {
	info, listed := v.ours[name], v.listings[name]
	if info.Size() != listed.Bytes {
		return true
	}
	if info.ModTime().Before(listed.manifest.ModTime()) {
		return false
	}
	return listed.checkContent(context.Background(), v.folder) != nil
}

// names returns ours, the manifests last.
func (v *inventory) names() []string {
	var files, manifests []string
	for _, name := range slices.Sorted(maps.Keys(v.ours)) {
		if isManifest(name) {
			manifests = append(manifests, name)
		} else {
			files = append(files, name)
		}
	}
	return append(files, manifests...)
}

// create makes the file at path with the access of the earlier file of its
// name, or else with that of the most private one.
func (v *inventory) create(path string) (*os.File, error) {
	const flags = os.O_WRONLY | os.O_CREATE | os.O_EXCL
	if v.model == "" {
		return os.OpenFile(path, flags, 0o666)
	}
	model := filepath.Base(path)
	if v.ours[model] == nil {
		model = v.model
	}
	file, err := os.OpenFile(path, flags, 0o600)
	if err == nil {
		atomicfile.CopyAccess(file, filepath.Join(v.folder, model), v.ours[model])
	}
	return file, err
}

// Earlier returns the paths that an output to the folder at path might replace
// or remove. The manifest is among them, whether or not it exists.
func Earlier(path string) ([]string, error) {
	var listed map[string]bool
	if m, err := readManifest(filepath.Join(path, ManifestName)); err == nil {
		listed = m.names()
	}
	names, err := listMatching(path, func(name string) bool { return listed[name] })
	names = append(names, ManifestName)
	for i, name := range names {
		names[i] = filepath.Join(path, name)
	}
	return names, err
}
