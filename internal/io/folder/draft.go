package folder

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"cleave/internal/comm"
	"cleave/internal/io/atomicfile"
)

// A Draft is one writer's part of a folder in the making. All writers call
// Create together, then Stage for their own files, then Prepare and Commit together.
type Draft struct {
	workspace
	path    string // as the user gave it
	peers   comm.Transport
	earlier *inventory

	mu        sync.Mutex // Discard may come from another goroutine
	made      []string   // the new folders that this writer made, innermost first
	files     []*File
	pledged   bool // the leader may have begun to commit
	discarded bool

	// These are the leader's.
	lock   *os.File
	fresh  []string    // the new files on this disk, the manifest last
	kept   []workspace // hold the earlier output of a run that did not end
	disks  int
	pieces bool // the files are one a rank
}

// Create starts an output in the folder at path, which it makes if need be. It
// refuses a folder that another run is writing, or in which one of our names is
// taken by something not ours.
func Create(path string, peers comm.Transport) (*Draft, error) { return create(path, peers, nil) }

func create(path string, peers comm.Transport, disk disk) (*Draft, error) {
	d := &Draft{workspace: workspace{disk: disk}, path: path, peers: peers}
	if err := d.open(); err != nil {
		d.Discard()
		return nil, err
	}
	return d, nil
}

// CreateNested is Create, and makes the folder's parent too if need be.
func CreateNested(path string, peers comm.Transport) (*Draft, error) {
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

// open has the first writer lead on its disk, and on each other disk the writer
// that is the first to make the draft there.
func (d *Draft) open() error {
	token := rand.Text()[:8]
	if d.peers.Shard() == 0 {
		if err := d.enter(token); err != nil {
			return err
		}
	}
	tokens, err := comm.Gather(d.peers, token)
	if err != nil {
		return err
	}
	if d.peers.Shard() != 0 {
		if err := d.enter(filepath.Base(tokens[0])); err != nil {
			return err
		}
	}
	if err := d.barrier(); err != nil {
		return err
	}
	if d.earlier, err = takeInventory(d.path); err != nil {
		return err
	}
	return d.earlier.refuseUnlisted(false)
}

func (d *Draft) enter(token string) error {
	if err := d.makeFolder(); err != nil {
		return err
	}
	d.draft = draftPrefix + token
	if d.peers.Shard() != 0 {
		if err := d.mkdir(); errors.Is(err, fs.ErrExist) {
			return nil
		} else if err != nil {
			return atomicfile.Explain(d.path, err)
		}
	}
	return d.lead()
}

func (d *Draft) makeFolder() error {
	err := d.disk.mkdir(d.path, 0o777)
	if err == nil {
		d.made = []string{d.path}
	} else if !errors.Is(err, fs.ErrExist) {
		return atomicfile.Explain(d.path, err)
	}
	if info, err := os.Stat(d.path); err == nil && !info.IsDir() {
		return fmt.Errorf("cannot write %s: this output is a folder, but a file has that name; remove it or write elsewhere", d.path)
	}
	d.folder, err = filepath.EvalSymlinks(d.path)
	return atomicfile.Explain(d.path, err)
}

func (d *Draft) lead() (err error) {
	if d.lock, err = lock(d.disk, d.folder); errors.Is(err, errLocked) {
		return fmt.Errorf("cannot write %s: %w", d.path, err)
	} else if err != nil {
		return atomicfile.Explain(d.path, err)
	}
	d.recover()
	if d.peers.Shard() == 0 {
		err = d.mkdir()
	}
	if err == nil {
		err = d.mkdir(newName)
	}
	return d.explain(d.path, err)
}

// recover settles what killed runs have left. The inventory refuses the folder if that fails.
func (d *Draft) recover() {
	d.standIn().remove()
	folder, err := os.Stat(d.folder)
	if err != nil {
		return
	}
	entries, _ := os.ReadDir(d.folder) // the inventory explains a folder that cannot be read
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), draftPrefix) || !entry.IsDir() || entry.Name() == d.draft {
			continue
		}
		// In a sticky folder, another user's draft has no right to our files.
		if info, err := entry.Info(); err != nil || folder.Mode()&fs.ModeSticky != 0 && !isMine(info) {
			continue
		}
		switch left := (workspace{d.disk, d.folder, entry.Name()}); {
		case left.settle() != nil:
		case left.isDecided():
			d.kept = append(d.kept, left)
		default:
			left.removeDraft()
		}
	}
}

// explain is atomicfile.Explain for a step that needs the draft.
func (d *Draft) explain(path string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot write %s: another run or program has removed the unfinished files from this folder; write elsewhere", d.path)
	}
	return atomicfile.Explain(path, err)
}

func (d *Draft) barrier() error {
	_, err := d.peers.AllToAll(make([][]byte, d.peers.Shards()))
	return err
}

// Discard drops what was not committed. It may be called again, or after Commit.
func (d *Draft) Discard() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.discarded {
		return
	}
	d.discarded = true
	for _, file := range d.files {
		_ = file.file.Close() // its bytes are either synced or unwanted
	}
	switch {
	case d.lock != nil:
		d.standIn().remove()
		if d.settle() == nil && !d.isDecided() {
			d.removeDraft()
		}
		unlock(d.disk, d.folder, d.lock)
	case d.draft != "" && !d.pledged: // the leader may be dead
		d.removeDraft()
	}
	for _, path := range d.made {
		_ = d.disk.remove(path) // fails unless it is empty
	}
}
