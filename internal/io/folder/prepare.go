package folder

import (
	"encoding/json"
	"errors"
	"io/fs"
	"slices"
	"strings"

	"cleave/internal/comm"
	"cleave/internal/eval/metrics"
)

// Prepare returns once every writer's files and the manifest are on disk, in
// the draft. Whatever needs much time or space happens here, where a failure
// costs the earlier output nothing.
func (d *Draft) Prepare(layout string, summary metrics.Summary) error {
	return d.prepare(&Manifest{Format: format, Version: version, Layout: layout, Summary: summary})
}

// PrepareVertices is Prepare for a vertex partition.
func (d *Draft) PrepareVertices(layout string, summary metrics.VertexSummary) error {
	return d.prepare(&Manifest{Format: format, Version: version, Layout: layout, VertexSummary: &summary})
}

func (d *Draft) prepare(m *Manifest) error {
	if err := d.sync(d.files...); err != nil {
		return err
	}
	var mine []Entry
	for _, file := range d.files {
		mine = append(mine, file.entry())
	}
	all, err := comm.Gather(d.peers, mine)
	if err != nil {
		return err
	}
	entries := slices.SortedFunc(slices.Values(slices.Concat(all...)), byName)
	if d.lock != nil {
		m.list(entries)
		if err := d.prepareDisk(m); err != nil {
			return err
		}
	}
	d.mu.Lock()
	d.pledged = true
	d.mu.Unlock()
	counts, err := comm.Gather(d.peers, len(d.fresh))
	if err != nil {
		return err
	}
	found := 0
	for _, count := range counts {
		if count > 0 {
			d.disks++
			found += count - 1 // for its manifest
		}
	}
	if found != len(entries) {
		return d.explain(d.path, fs.ErrNotExist)
	}
	return nil
}

func (m *Manifest) list(entries []Entry) {
	for _, entry := range entries {
		if m.VertexSummary == nil && strings.HasPrefix(entry.Name, "_") {
			m.VertexFiles = append(m.VertexFiles, entry)
		} else {
			m.Files = append(m.Files, entry)
		}
	}
}

// prepareDisk finds the new files on the leader's disk, and adds the manifest.
func (d *Draft) prepareDisk(m *Manifest) error {
	if err := m.check(); err != nil {
		return errors.New("the manifest would be wrong: " + err.Error())
	}
	// Each is looked up, as NFS may list a folder without what other hosts have just made.
	for _, entry := range slices.Concat(m.Files, m.VertexFiles) {
		if exists(d.inDraft(newName, entry.Name)) {
			d.fresh = append(d.fresh, entry.Name)
		}
	}
	d.pieces = m.hasPieces()
	name := ManifestName
	if d.peers.Shard() != 0 {
		name = manifestCopyName
	}
	d.fresh = append(d.fresh, name)
	return d.writeManifest(name, m)
}

func (d *Draft) writeManifest(name string, m *Manifest) error {
	file, err := d.Stage(name)
	if err != nil {
		return err
	}
	encoder := json.NewEncoder(file)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(m); err != nil {
		return err
	}
	if err := file.Close(); err != nil {
		return err
	}
	syncFolders(d.inDraft(newName))
	return d.sync(file)
}
