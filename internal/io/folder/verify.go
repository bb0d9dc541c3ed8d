package folder

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"cleave/internal/sys/parallel"
)

// IsOutput reports whether the folder at path has a manifest of ours, sound or not.
func IsOutput(path string) bool {
	for _, name := range []string{ManifestName, manifestCopyName} {
		info, err := os.Stat(filepath.Join(path, name))
		if err != nil || !info.Mode().IsRegular() || info.Size() > maxManifest {
			continue
		}
		text, _ := os.ReadFile(filepath.Join(path, name)) // what cannot be read shows nothing
		if bytes.Contains(text, []byte(`"`+format+`"`)) {
			return true
		}
	}
	return false
}

// Verify returns the manifest of the folder at path, once it has proved that
// our files there are exactly those listed. Its errors do not repeat the path.
func Verify(ctx context.Context, pool *parallel.Pool, path string) (*Manifest, error) {
	// Sizes come first: a missing file should not wait for the reading of the rest.
	m, err := Check(path)
	if err != nil {
		return nil, err
	}
	files := slices.Concat(m.Files, m.VertexFiles)
	errs := make([]error, len(files))
	pool.For(len(errs), 1, func(_, i, _ int) { errs[i] = files[i].checkContent(ctx, path) })
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	return m, nil
}

// Check is Verify by the names and sizes of the files alone.
func Check(path string) (*Manifest, error) {
	m, err := readManifest(filepath.Join(path, ManifestName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the folder has no %s, so it is not a finished output; partition again, or copy that file from the host of rank 0", ManifestName)
	} else if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w; partition or copy the folder again", ManifestName, bare(err))
	}
	present, err := listOurs(path)
	if err != nil {
		return nil, bare(err)
	}
	files, listed := slices.Concat(m.Files, m.VertexFiles), m.names()
	for _, name := range present {
		if listed[name] || isPiece(name) && !m.hasPieces() {
			continue
		}
		// A commit that was cut short may leave links to nothing.
		if _, err := os.Stat(filepath.Join(path, name)); !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s is not in %s, so it is left from another run; remove it", name, ManifestName)
		}
	}
	for _, file := range files {
		if err := file.checkSize(path); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func (e Entry) checkSize(folder string) error {
	switch info, err := os.Stat(filepath.Join(folder, e.Name)); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s is missing; copy the files of every host into this folder", e.Name)
	case err != nil:
		return e.unreadable(err)
	case !info.Mode().IsRegular():
		return e.altered("it is not a plain file")
	case info.Size() != e.Bytes:
		return e.altered(fmt.Sprintf("it has %d bytes, not %d", info.Size(), e.Bytes))
	}
	return nil
}

func (e Entry) checkContent(ctx context.Context, folder string) error {
	file, err := os.Open(filepath.Join(folder, e.Name))
	if err != nil {
		return e.unreadable(err)
	}
	defer func() { _ = file.Close() }() // it was only read
	var got digest
	for err == nil {
		_, err = io.CopyN(&got, file, 16<<20)
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if !errors.Is(err, io.EOF) {
		return e.unreadable(err)
	}
	if got.checksum() != e.CRC32C {
		return e.altered("its checksum differs")
	}
	return nil
}

func (e Entry) unreadable(err error) error { return fmt.Errorf("%s: %w", e.Name, bare(err)) }

func (e Entry) altered(sign string) error {
	return fmt.Errorf("%s was altered or is from another run: %s; copy it or partition again", e.Name, sign)
}
