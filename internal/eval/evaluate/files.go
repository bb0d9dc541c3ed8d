package evaluate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/io/folder"
	"cleave/internal/sys/parallel"
)

// A file holds an assignment, or a piece of one.
type file struct {
	piece       string // its name in a folder; empty for a lone file
	bytesBefore int64
	bytesInAll  int64
	linesBefore int64 // known once the scan has reached it
	// ofPart says that the rows name no part, because all are in this one.
	ofPart bool
	part   graph.Part
}

// A fileList is read as one text, whose lines are counted throughout.
type fileList []file

// listFiles verifies a folder against its manifest, and takes from there the
// number of parts if options leave it open.
func listFiles(ctx context.Context, pool *parallel.Pool, options *Options) (fileList, error) {
	if options.Path == stdinPath || !isFolder(options.Path) {
		return fileList{{}}, nil
	}
	options.Path = enterDGL(options.Path)
	manifest, err := folder.Verify(ctx, pool, options.Path)
	if err != nil {
		return nil, err
	}
	if parts := manifest.Summary.Parts; parts < 1 || parts > graph.MaxParts {
		return nil, fmt.Errorf("%s is damaged: it claims %d parts; copy it again", folder.ManifestName, parts)
	}
	options.Parts = cmp.Or(options.Parts, manifest.Summary.Parts)
	options.Per, options.dense = PerRecord, manifest.Layout == "dgl"
	files := make(fileList, len(manifest.Files))
	var bytes int64
	for i, entry := range manifest.Files {
		files[i] = file{piece: entry.Name, bytesBefore: bytes}
		bytes += entry.Bytes
		if found := partFile.FindStringSubmatch(entry.Name); found != nil {
			part, err := (&parser{parts: options.Parts}).part([]byte(found[1]))
			if err != nil {
				return nil, fmt.Errorf("%s: %w", entry.Name, err)
			}
			files[i].ofPart, files[i].part = true, part
		}
	}
	for i := range files {
		files[i].bytesInAll = bytes
	}
	return files, nil
}

var (
	partFile  = regexp.MustCompile(`^(?:part-|community)(\d+)\.`)
	dglFolder = regexp.MustCompile(`^\d+Communities$`)
)

// enterDGL steps into the folder that the dgl layout makes inside its output, if there is just one.
func enterDGL(path string) string {
	entries, _ := os.ReadDir(path) // Verify explains a folder that cannot be read
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return e.Name() != folder.ManifestName && !dglFolder.MatchString(e.Name()) })
	if len(entries) == 1 && entries[0].IsDir() {
		return filepath.Join(path, entries[0].Name())
	}
	return path
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// optionsFor narrows the options of the whole list to file i.
func (l fileList) optionsFor(i int, options Options) Options {
	f, progress := l[i], options.Progress
	if f.piece != "" {
		options.Path = filepath.Join(options.Path, f.piece)
		if progress != nil {
			options.Progress = func(done, _ int64) { progress(f.bytesBefore+done, f.bytesInAll) }
		}
	}
	return options
}

// blame names the piece that holds the line of err, or else the last one.
func (l fileList) blame(err error) error {
	i := len(l) - 1
	if at, ok := errors.AsType[*lineError](err); ok {
		for l[i].linesBefore >= at.line {
			i--
		}
		err = atLine(at.line-l[i].linesBefore, at.cause)
	}
	if l[i].piece == "" {
		return err
	}
	return fmt.Errorf("%s: %w", l[i].piece, err)
}

// A lineError blames one line, counted from 1.
type lineError struct {
	line  int64
	cause error
}

func atLine(line int64, cause error) error { return &lineError{line, cause} }

func (e *lineError) Error() string { return fmt.Sprintf("line %d: %v", e.line, e.cause) }
func (e *lineError) Unwrap() error { return e.cause }
