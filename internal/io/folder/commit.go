package folder

import (
	"os"
	"path/filepath"
)

// Commit replaces the earlier output. The leaders first do all that a reader
// cannot see, and wait for each other, so that each disk is one system call from
// the new output when the first one shows it.
func (d *Draft) Commit() error {
	defer d.Discard()
	decide := func() error { return nil }
	if d.lock != nil {
		// The user may have added files while the graph was partitioned.
		earlier, err := takeInventory(d.path)
		if err != nil {
			return err
		}
		earlier.disownChanged(d.fresh)
		if err := earlier.refuseUnlisted(d.pieces); err != nil {
			return err
		}
		if err := earlier.refuseTaken(d.fresh...); err != nil {
			return err
		}
		decide = d.ready(earlier.names())
	}
	if err := d.barrier(); err != nil {
		return err
	}
	if err := decide(); err != nil {
		return d.explain(d.path, err)
	}
	// The leader of the only disk knows the output to be whole, whatever became of the others.
	if err := d.barrier(); err != nil && (d.lock == nil || d.disks > 1) {
		return err
	}
	if d.lock != nil {
		for _, w := range append(d.kept, d.workspace) {
			w.removeDraft()
		}
	}
	return nil
}

// ready prepares the best way to commit that the folder allows, and returns its remaining steps.
func (d *Draft) ready(earlier []string) (decide func() error) {
	s := d.standIn()
	if s.build(earlier, d.fresh) != nil {
		s.remove()
		return d.readyInPlace(earlier)
	}
	return func() error {
		if s.exchange() != nil {
			s.remove()
			return d.readyInPlace(earlier)()
		}
		s.giveBack(earlier)
		return nil
	}
}

func (d *Draft) readyInPlace(earlier []string) (decide func() error) {
	if d.linkNames(earlier, d.fresh) == nil {
		return func() error {
			if err := d.decideByLink(); err != nil {
				return err
			}
			return d.settle()
		}
	}
	return func() error {
		if err := d.settle(); err != nil {
			return err
		}
		if err := d.disk.removeAll(d.inDraft(earlierName)); err != nil {
			return err
		}
		if err := d.decideByRenames(earlier); err != nil {
			return err
		}
		return d.settle()
	}
}

// Aside returns the folder in which a Commit that failed left files of the
// earlier output, or "" if there is none.
func (d *Draft) Aside() string {
	if entries, _ := os.ReadDir(d.inDraft(earlierName)); d.lock == nil || len(entries) == 0 {
		return ""
	}
	return filepath.Join(d.path, d.draft, earlierName)
}
