package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"maps"
	"slices"
	"time"
)

const programName = "cleave"

// pack returns a .tar.gz of the files, under the folder top. It records no
// owner, umask or clock of this machine, as the system's tar would.
func pack(top string, files map[string][]byte, modified time.Time) ([]byte, error) {
	var packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	archive := tar.NewWriter(zipper)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		header := tar.Header{Name: top + "/" + name, Mode: 0o644, Size: int64(len(files[name])), ModTime: modified}
		if name == programName {
			header.Mode = 0o755
		}
		if err := archive.WriteHeader(&header); err != nil {
			return nil, err
		}
		if _, err := archive.Write(files[name]); err != nil {
			return nil, err
		}
	}
	err := errors.Join(archive.Close(), zipper.Close())
	return packed.Bytes(), err
}
