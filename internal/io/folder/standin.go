package folder

import (
	"crypto/rand"
	"encoding/gob"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"cleave/internal/io/atomicfile"
)

// A folder with more of the user's files than this is not copied.
const maxUserFiles = 4096

var errNoStandIn = errors.New("the folder cannot be exchanged")

// A standIn is a copy of the folder, in hard links, with the new output and the
// user's files. It takes the folder's name while the folder itself is brought up
// to date, and then gives it back, for the sake of whoever has the folder open
// or mounted. If the run is killed in between, the copy is the folder from then on.
//
//	.cleave-swap-NAME/   beside the folder
//		folder/          whichever of the two does not have the name
//		journal          what may be removed from that one
type standIn struct {
	workspace
	home string
}

// A journal has, by path within the folder, each file that is in both the
// folder and its stand-in, or is one of the two outputs'.
type journal map[fileID]bool

type fileID struct {
	Path  string
	Inode uint64 // 0 for a folder
}

func idOf(path string, info fs.FileInfo) fileID {
	if info.IsDir() {
		return fileID{Path: path}
	}
	return fileID{path, inode(info)}
}

func (w workspace) standIn() standIn {
	return standIn{w, filepath.Join(filepath.Dir(w.folder), ".cleave-swap-"+filepath.Base(w.folder))}
}

func (s standIn) hidden(path string) string { return filepath.Join(s.home, "folder", path) }
func (s standIn) journalPath() string       { return filepath.Join(s.home, "journal") }

// build fails where the folder is a mount point, where its parent cannot be
// written, and wherever else the copy would not be as good as the folder.
func (s standIn) build(earlier, fresh []string) error {
	if base := filepath.Base(s.folder); base == "." || base == ".." || base == "/" {
		return errNoStandIn
	}
	if err := s.disk.mkdir(s.home, 0o700); err != nil {
		return err
	}
	if err := s.probe(); err != nil {
		return err
	}
	known := journal{}
	for _, name := range earlier {
		if err := known.add(name, s.inFolder(name)); err != nil {
			return err
		}
	}
	workingFolder, _ := os.Stat(".") // nil is no folder's
	if err := s.copyFolder("", known, len(known)+maxUserFiles, workingFolder); err != nil {
		return err
	}
	for _, name := range fresh {
		if err := s.addLink(name, s.inDraft(newName, name), known); err != nil {
			return err
		}
	}
	syncFolders(s.hidden(""))
	return s.save(known)
}

// probe makes the empty copy, and tries the exchange on it.
func (s standIn) probe() error {
	other := filepath.Join(s.home, "probe")
	for _, path := range []string{s.hidden(""), other} {
		if err := s.disk.mkdir(path, 0o700); err != nil {
			return err
		}
	}
	if err := s.disk.exchange(other, s.hidden("")); err != nil {
		return err
	}
	return s.disk.remove(other) // it is gone if the call was taken for a plain rename
}

func (j journal) add(path, file string) error {
	info, err := os.Lstat(file)
	if err == nil {
		j[idOf(path, info)] = true
	}
	return err
}

func (j journal) has(path, file string) bool {
	info, err := os.Lstat(file)
	return err == nil && j[idOf(path, info)]
}

func (s standIn) addLink(path, file string, known journal) error {
	if err := s.disk.link(file, s.hidden(path)); err != nil {
		return err
	}
	return known.add(path, s.hidden(path))
}

// copyFolder links what the journal does not have yet, until that has limit entries.
func (s standIn) copyFolder(path string, known journal, limit int, workingFolder fs.FileInfo) error {
	info, err := os.Stat(s.inFolder(path))
	if err != nil {
		return err
	}
	// A shell there would see no exchange. A sticky folder is everybody's, and a read-only one could not be cleared.
	if os.SameFile(info, workingFolder) || info.Mode()&fs.ModeSticky != 0 || info.Mode()&0o700 != 0o700 {
		return errNoStandIn
	}
	if !copyFolderAccess(s.hidden(path), s.inFolder(path)) {
		return errNoStandIn
	}
	entries, err := os.ReadDir(s.inFolder(path))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		inner := filepath.Join(path, entry.Name())
		switch {
		case strings.HasPrefix(inner, draftPrefix) || known.has(inner, s.inFolder(inner)):
		case len(known) >= limit || path != "" && entry.Name() == lockName:
			err = errNoStandIn
		case entry.IsDir():
			known[fileID{Path: inner}] = true
			if err = s.disk.mkdir(s.hidden(inner), 0o700); err == nil {
				err = s.copyFolder(inner, known, limit, workingFolder)
				syncFolders(s.hidden(inner))
			}
		default:
			err = s.addLink(inner, s.inFolder(inner), known)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s standIn) save(known journal) error {
	return s.disk.do("save", s.journalPath(), func() error {
		file, err := atomicfile.Create(s.journalPath())
		if err != nil {
			return err
		}
		defer file.Discard()
		if err := gob.NewEncoder(file).Encode(known); err != nil {
			return err
		}
		return file.Commit()
	})
}

func (s standIn) load() (known journal, err error) {
	file, err := os.Open(s.journalPath())
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	err = gob.NewDecoder(file).Decode(&known)
	return known, err
}

func (s standIn) exchange() error {
	if err := s.disk.exchange(s.hidden(""), s.folder); err != nil {
		return err
	}
	syncFolders(filepath.Dir(s.folder))
	return nil
}

// giveBack follows the first exchange. The output is whole, whatever fails here.
func (s standIn) giveBack(earlier []string) {
	original := workspace{s.disk, s.hidden(""), s.draft}
	if original.decideByRenames(earlier) == nil && original.settle() == nil {
		_ = s.exchange()
	}
}

// remove clears away the hidden one of the two folders, from any point of a
// commit. What cannot be removed stays, and later commits are made in place.
func (s standIn) remove() {
	if info, err := os.Lstat(s.home); err != nil || !info.IsDir() || !isMine(info) {
		return
	}
	known, err := s.load()
	if errors.Is(err, fs.ErrNotExist) { // so the folder itself is not there
		_ = s.disk.removeAll(s.home)
		return
	}
	if err == nil {
		err = s.drain("", known)
	}
	if err == nil || !exists(s.hidden("")) {
		_ = s.disk.removeAll(s.home)
	}
}

// drain removes a hidden folder. What another program put there since the
// journal was made is moved to where that program will look for it.
func (s standIn) drain(path string, known journal) error {
	entries, err := os.ReadDir(s.hidden(path))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		switch inner := filepath.Join(path, entry.Name()); {
		case strings.HasPrefix(inner, draftPrefix):
			err = s.disk.removeAll(s.hidden(inner))
		case !known.has(inner, s.hidden(inner)):
			err = s.rescue(inner, known)
		case entry.IsDir():
			err = s.drain(inner, known)
		default:
			err = s.disk.remove(s.hidden(inner))
		}
		if err != nil {
			return err
		}
	}
	return s.disk.remove(s.hidden(path))
}

// rescue replaces only the file that the rescued one had already replaced.
func (s standIn) rescue(path string, known journal) error {
	target := s.inFolder(path)
	if info, err := os.Lstat(target); err == nil && (info.IsDir() || !known[idOf(path, info)]) {
		target += "." + rand.Text()[:8]
	}
	if err := os.MkdirAll(filepath.Dir(target), 0o700); err != nil {
		return err
	}
	return s.disk.rename(s.hidden(path), target)
}
