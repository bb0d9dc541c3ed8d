package folder

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"cleave/internal/atomicfile"
	"cleave/internal/gather"
	"cleave/internal/metrics"
)

// Prepare returns once every writer's files and the manifest are on disk, still
// without names. Whatever needs time or space happens here, where a failure
// costs the earlier output nothing.
func (d *Draft) Prepare(layout string, summary metrics.Summary) error {
	if err := d.syncFiles(); err != nil {
		return err
	}
	var mine []Entry
	for _, file := range d.files {
		mine = append(mine, Entry{file.name, file.Records, file.digest.bytes, file.digest.checksum()})
	}
	all, err := gather.All(d.peers, mine)
	if err != nil {
		return err
	}
	if d.manifest != nil {
		m := Manifest{Format: format, Version: version, Layout: layout, Summary: summary}
		for _, entry := range slices.SortedFunc(slices.Values(slices.Concat(all...)), byName) {
			if strings.HasPrefix(entry.Name, "_") {
				m.VertexFiles = append(m.VertexFiles, entry)
			} else {
				m.Files = append(m.Files, entry)
			}
		}
		if err := d.writeManifest(m); err != nil {
			return err
		}
	}
	tokens, err := gather.All(d.peers, rand.Text()[:8])
	if err == nil {
		d.aside = d.pathOf(".cleave-earlier-" + filepath.Base(tokens[0]))
	}
	return err
}

func (d *Draft) writeManifest(m Manifest) error {
	if err := m.check(); err != nil {
		return errors.New("the manifest would be wrong: " + err.Error())
	}
	encoder := json.NewEncoder(d.manifest)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(m); err != nil {
		return err
	}
	return d.manifest.Sync()
}

// Commit replaces the earlier output, by renaming alone. All writers finish a
// step before any takes the next. The old manifest goes first and the new one
// comes last, so the folder never looks complete in between.
func (d *Draft) Commit() error {
	for _, step := range []func() error{d.setAsideNamesakes, d.setAsideTheRest, d.nameFiles} {
		if err := step(); err != nil {
			return err
		}
		if err := d.barrier(); err != nil {
			return err
		}
	}
	if d.manifest == nil {
		if err := d.barrier(); err != nil {
			return err
		}
	} else {
		if err := d.manifest.Commit(); err != nil {
			return err
		}
		_ = d.barrier() // it only tells the others; the output is whole whatever became of them
	}
	d.removeStages()
	for _, name := range d.moved {
		_ = os.Remove(filepath.Join(d.aside, name)) // what stays is hidden and harmless
	}
	_ = os.Remove(d.aside) // succeeds for the last writer on this disk
	return nil
}

// Aside returns the folder in which a Commit that failed left files of the
// earlier output, or "" if there is none.
func (d *Draft) Aside() string {
	if entries, _ := os.ReadDir(d.aside); len(entries) == 0 {
		return ""
	}
	return d.aside
}

func (d *Draft) barrier() error {
	_, err := d.peers.Swap(make([][]byte, d.peers.Shards()))
	return err
}

// setAsideNamesakes spares writers on one disk from all trying every file.
func (d *Draft) setAsideNamesakes() error {
	names := []string{ManifestName}
	for _, file := range d.files {
		names = append(names, file.name)
	}
	return d.setAside(names)
}

// setAsideTheRest takes what a run with more writers, or with writers on other
// hosts than now, left on this disk.
func (d *Draft) setAsideTheRest() error {
	names, err := listOurs(d.path)
	if err != nil {
		return atomicfile.Explain(d.path, err)
	}
	return d.setAside(names)
}

// setAside skips a file that is absent, as another writer may have taken it.
func (d *Draft) setAside(names []string) error {
	for _, name := range names {
		_, err := os.Lstat(d.pathOf(name))
		if err == nil {
			if err = os.Mkdir(d.aside, 0o777); err == nil || errors.Is(err, fs.ErrExist) {
				err = os.Rename(d.pathOf(name), filepath.Join(d.aside, name))
			}
		}
		if err == nil {
			d.moved = append(d.moved, name)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return atomicfile.Explain(d.pathOf(name), err)
		}
	}
	return nil
}

func (d *Draft) nameFiles() error {
	for _, file := range d.files {
		if err := file.draft.Commit(); err != nil {
			return err
		}
	}
	_ = atomicfile.SyncPath(d.path) // the manifest's checksums show a name that a crash has lost
	return nil
}
