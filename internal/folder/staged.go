package folder

import (
	"cmp"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"cleave/internal/atomicfile"
)

// A file without a name must stay open, and a process may not open 65,536. So
// staged files wait, closed, in a hidden folder of their writer's own.
const stagePrefix = ".cleave-draft-"

// For more files than this, syncing their file system once is far quicker.
const syncEachUpTo = 256

// The disk is put to work each time that a file has grown by this much.
const writeBackEvery = 2 << 20

type stagedFile struct {
	file   *os.File
	target string
	unsent int // bytes that the disk has not been asked for
}

// Stage is Add for one of many files. The caller closes it before Prepare.
// Workers may call it at once.
func (d *Draft) Stage(name string) (*File, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.discarded {
		return nil, errors.New("the output was abandoned")
	}
	if d.stage == "" {
		stage := d.pathOf(stagePrefix + rand.Text()[:8])
		if err := os.Mkdir(stage, 0o777); err != nil {
			return nil, atomicfile.Explain(d.path, err)
		}
		d.stage = stage
	}
	opened, err := os.Create(filepath.Join(d.stage, name))
	if err != nil {
		return nil, atomicfile.Explain(d.pathOf(name), err)
	}
	file := &File{name: name, draft: &stagedFile{file: opened, target: d.pathOf(name)}}
	d.files = append(d.files, file)
	return file, nil
}

// Close gives back the descriptor of a staged file.
func (f *File) Close() error {
	s, staged := f.draft.(*stagedFile)
	if !staged {
		return nil
	}
	return atomicfile.Explain(s.target, s.file.Close())
}

func (s *stagedFile) Write(p []byte) (int, error) {
	n, err := s.file.Write(p)
	if s.unsent += n; s.unsent >= writeBackEvery {
		atomicfile.StartWriteBack(s.file)
		s.unsent = 0
	}
	return n, atomicfile.Explain(s.target, err)
}

func (s *stagedFile) Sync() error {
	return atomicfile.Explain(s.target, atomicfile.SyncPath(s.file.Name()))
}

func (s *stagedFile) Commit() error {
	return atomicfile.Explain(s.target, os.Rename(s.file.Name(), s.target))
}

// Discard leaves the removal to the Draft, which takes the whole stage.
func (s *stagedFile) Discard() { _ = s.file.Close() }

func (d *Draft) syncFiles() error {
	if len(d.files) > syncEachUpTo {
		if err := atomicfile.SyncFileSystem(d.path); !errors.Is(err, errors.ErrUnsupported) {
			return atomicfile.Explain(d.path, err)
		}
	}
	var err error
	for _, file := range d.files {
		err = cmp.Or(err, file.draft.Sync())
	}
	return err
}

// removeStages also takes what a run that was killed has left.
func (d *Draft) removeStages() {
	entries, _ := os.ReadDir(d.path) // what stays is hidden and harmless
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), stagePrefix) {
			_ = os.RemoveAll(d.pathOf(entry.Name()))
		}
	}
}
