package folder

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"cleave/internal/io/atomicfile"
)

// The names in a draft.
const (
	draftPrefix = ".cleave-draft-"
	newName     = "new"
	earlierName = "earlier"
	currentName = "current"
	decidedName = "decided"
)

// A workspace is a folder and one draft in it.
type workspace struct {
	disk   disk
	folder string // without symbolic links
	draft  string // its name
}

func (w workspace) inFolder(name string) string { return filepath.Join(w.folder, name) }

func (w workspace) inDraft(names ...string) string {
	return filepath.Join(w.folder, w.draft, filepath.Join(names...))
}

// mkdir makes a part of the draft, which is as open as the folder: readers may
// follow links into it, and another user's run may have to clear it.
func (w workspace) mkdir(names ...string) error {
	path := w.inDraft(names...)
	if err := w.disk.mkdir(path, 0o700); err != nil {
		return err
	}
	if info, err := os.Stat(w.folder); err == nil && info.Mode()&fs.ModeSticky != 0 {
		_ = os.Chmod(path, info.Mode()&^0o022) // those who share the folder may not touch our files
		return nil
	}
	copyFolderAccess(path, w.folder)
	return nil
}

func copyFolderAccess(to, from string) bool {
	info, err := os.Stat(from)
	if err != nil {
		return false
	}
	folder, err := os.Open(to)
	if err != nil {
		return false
	}
	defer func() { _ = folder.Close() }() // it was only read
	return atomicfile.CopyAccess(folder, from, info)
}

// linkTarget is where a name leads during a commit by links.
func (w workspace) linkTarget(name string) string { return filepath.Join(w.draft, currentName, name) }

func (w workspace) isLinked(name string) bool {
	target, _ := os.Readlink(w.inFolder(name)) // empty unless it is a link
	return target == w.linkTarget(name)
}

// replaceByLink puts a symbolic link in the place of a file, in one step.
func (w workspace) replaceByLink(path, target string) error {
	link := w.inDraft("link")
	if err := w.disk.symlink(target, link); err != nil {
		return err
	}
	return w.disk.rename(link, path)
}

// linkNames leads the earlier and the new names through the link to the earlier
// files. It changes nothing that a reader can open.
func (w workspace) linkNames(earlier, fresh []string) error {
	if err := w.mkdir(earlierName); err != nil {
		return err
	}
	if err := w.disk.symlink(earlierName, w.inDraft(currentName)); err != nil {
		return err
	}
	for _, name := range earlier {
		if err := w.disk.link(w.inFolder(name), w.inDraft(earlierName, name)); err != nil {
			return err
		}
	}
	syncFolders(w.inDraft(earlierName), w.inDraft())
	for _, name := range earlier {
		if err := w.replaceByLink(w.inFolder(name), w.linkTarget(name)); err != nil {
			return err
		}
	}
	for _, name := range fresh {
		if w.isLinked(name) {
			continue
		}
		if err := w.disk.symlink(w.linkTarget(name), w.inFolder(name)); err != nil {
			return err
		}
	}
	syncFolders(w.folder)
	return nil
}

// decideByLink turns every name to the new files.
func (w workspace) decideByLink() error {
	if err := w.replaceByLink(w.inDraft(currentName), newName); err != nil {
		return err
	}
	syncFolders(w.inDraft())
	return nil
}

// decideByRenames sets the earlier files aside, the manifest first.
func (w workspace) decideByRenames(earlier []string) error {
	if err := w.mkdir(earlierName); err != nil {
		return err
	}
	for _, name := range slices.Backward(earlier) {
		if err := w.disk.rename(w.inFolder(name), w.inDraft(earlierName, name)); err != nil {
			return err
		}
	}
	syncFolders(w.folder)
	if err := w.mkdir(decidedName); err != nil {
		return err
	}
	syncFolders(w.inDraft())
	return nil
}

func (w workspace) isDecided() bool {
	current, _ := os.Readlink(w.inDraft(currentName)) // empty unless the commit is by links
	return current == newName || exists(w.inDraft(decidedName))
}

// settle makes the folder independent of the draft, from any point of a commit
// in place. It leaves the new files there if the commit was decided, or else the earlier.
func (w workspace) settle() error {
	source := earlierName
	if w.isDecided() {
		source = newName
	}
	names, err := listOutput(w.inDraft(source))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	present, err := listOutput(w.folder)
	if err != nil {
		return err
	}
	for _, name := range present {
		if !w.isLinked(name) || exists(w.inDraft(source, name)) {
			continue
		}
		if err := w.disk.remove(w.inFolder(name)); err != nil {
			return err
		}
	}
	for _, name := range names {
		if !w.isLinked(name) && exists(w.inFolder(name)) {
			continue
		}
		if err := w.disk.rename(w.inDraft(source, name), w.inFolder(name)); err != nil {
			return err
		}
	}
	syncFolders(w.folder)
	return nil
}

// removeDraft follows settle. The earlier files go first: in a draft that no
// longer showed as decided, they would be brought back.
func (w workspace) removeDraft() {
	if w.disk.removeAll(w.inDraft(earlierName)) == nil {
		_ = w.disk.removeAll(w.inDraft()) // what stays is hidden, and the next run takes it
	}
}

// syncFolders orders the steps of a commit against a loss of power, where the file system can.
func syncFolders(paths ...string) {
	for _, path := range paths {
		_ = atomicfile.SyncPath(path)
	}
}
