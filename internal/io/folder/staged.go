package folder

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"

	"cleave/internal/io/atomicfile"
)

// For more files than this, syncing their file system once is far quicker.
const syncEachUpTo = 256

// The disk is put to work each time that a file has grown by this much.
const writeBackEvery = 2 << 20

// A File is one file of a Draft. The caller sets Records.
type File struct {
	Records int64

	target string // its path once it is committed
	file   *os.File
	digest digest
	unsent int // bytes that the disk has not been asked for
}

// Stage starts a file, which gets its name only from Commit. The caller closes
// it before Prepare. Workers may call Stage at once.
func (d *Draft) Stage(name string) (*File, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.discarded {
		return nil, errors.New("the output was abandoned")
	}
	if isPiece(name) {
		if err := d.earlier.refuseUnlisted(true); err != nil {
			return nil, err
		}
	}
	if err := d.earlier.refuseTaken(name); err != nil {
		return nil, err
	}
	target := filepath.Join(d.path, name)
	opened, err := d.earlier.create(d.inDraft(newName, name))
	if err != nil {
		return nil, d.explain(target, err)
	}
	file := &File{target: target, file: opened}
	d.files = append(d.files, file)
	return file, nil
}

func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	_, _ = f.digest.Write(p[:n]) // it cannot fail
	f.unsent += n
	if f.unsent >= writeBackEvery {
		atomicfile.StartWriteBack(f.file)
		f.unsent = 0
	}
	return n, atomicfile.Explain(f.target, err)
}

// Close gives back the file's descriptor.
func (f *File) Close() error { return atomicfile.Explain(f.target, f.file.Close()) }

func (f *File) entry() Entry {
	return Entry{filepath.Base(f.target), f.Records, f.digest.bytes, f.digest.checksum()}
}

func (d *Draft) sync(files ...*File) error {
	if len(files) > syncEachUpTo {
		if err := atomicfile.SyncFileSystem(d.folder); !errors.Is(err, errors.ErrUnsupported) {
			return d.explain(d.path, err)
		}
	}
	var err error
	for _, file := range files {
		err = cmp.Or(err, d.explain(file.target, atomicfile.SyncPath(file.file.Name())))
	}
	return err
}
