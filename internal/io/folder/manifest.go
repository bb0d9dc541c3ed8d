package folder

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"cleave/internal/eval/metrics"
)

const (
	// ManifestName begins with an underscore so that Spark and Hadoop skip it.
	ManifestName = "_manifest.json"
	// The disks of other hosts than the first have a copy, which says which files there are ours.
	manifestCopyName = ".cleave-manifest.json"

	format  = "cleave output"
	version = 1
	// An entry takes about 120 bytes, so this is room for half a million files.
	maxManifest = 64 << 20
)

var (
	ourNames = regexp.MustCompile(`^((rank|part|_masters)-\d{5}\.((tsv|csv|npy)(\.gz|\.zst)?|parquet)|community\d{1,5}\.txt|_vertices\.tsv)$`)
	// DistDGL's files are named after the user's types of vertex, so such a name is ours only where a manifest lists it.
	listedNames = regexp.MustCompile(`^([^./\\\pC][^/\\\pC]{0,199}\.txt|partition_meta\.json)$`)
	castagnoli  = crc32.MakeTable(crc32.Castagnoli)
	errForeign  = errors.New("it is damaged, or is not cleave's")
)

// A Manifest describes a complete folder. Its JSON keys are part of the interface.
type Manifest struct {
	Format  string          `json:"format"`
	Version int             `json:"version"`
	Layout  string          `json:"layout"`
	Summary metrics.Summary `json:"summary,omitzero"`
	// VertexSummary takes the place of Summary if the vertices were split, and is nil if not.
	VertexSummary *metrics.VertexSummary `json:"vertex_summary,omitempty"`
	// Files hold the records, or the vertices if those were split. They are in the order of their numbers.
	Files []Entry `json:"files"`
	// VertexFiles have a row for each vertex, and names that start with an underscore.
	VertexFiles []Entry `json:"vertex_files,omitempty"`
}

// An Entry describes one file.
type Entry struct {
	Name    string `json:"name"`
	Records int64  `json:"records"`
	Bytes   int64  `json:"bytes"`
	CRC32C  string `json:"crc32c"`
}

// byName puts community9.txt before community10.txt.
func byName(a, b Entry) int {
	return cmp.Or(len(a.Name)-len(b.Name), strings.Compare(a.Name, b.Name))
}

// A digest takes the size and the checksum of what is written to it.
type digest struct {
	bytes int64
	crc   uint32
}

func (d *digest) Write(p []byte) (int, error) {
	d.bytes += int64(len(p))
	d.crc = crc32.Update(d.crc, castagnoli, p)
	return len(p), nil
}

func (d *digest) checksum() string { return fmt.Sprintf("%08x", d.crc) }

func readManifest(path string) (*Manifest, error) {
	if info, err := os.Stat(path); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() || info.Size() > maxManifest {
		return nil, errForeign
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	text, err := io.ReadAll(io.LimitReader(file, maxManifest))
	if err != nil {
		return nil, err
	}
	return parseManifest(text)
}

func parseManifest(text []byte) (*Manifest, error) {
	m := &Manifest{}
	err := json.Unmarshal(text, m)
	if m.Format == format && m.Version > version {
		return nil, errors.New("a newer release of cleave wrote it")
	}
	if err != nil || m.Format != format || m.Version != version {
		return nil, errForeign
	}
	return m, m.check()
}

// names returns the names of all files.
func (m *Manifest) names() map[string]bool {
	names := map[string]bool{}
	for _, file := range slices.Concat(m.Files, m.VertexFiles) {
		names[file.Name] = true
	}
	return names
}

// hasPieces reports whether the files are one a rank, rather than one a part.
func (m *Manifest) hasPieces() bool { return isPiece(m.Files[0].Name) }

func isPiece(name string) bool { return strings.HasPrefix(name, "rank-") && ourNames.MatchString(name) }

func isManifest(name string) bool { return name == ManifestName || name == manifestCopyName }

// check also keeps a manifest from naming anything outside its folder.
func (m *Manifest) check() error {
	for _, files := range [][]Entry{m.Files, m.VertexFiles} {
		for i, file := range files {
			allowed := ourNames.MatchString(file.Name) || m.VertexSummary != nil && CanList(file.Name)
			if !allowed || i > 0 && byName(files[i-1], file) >= 0 {
				return fmt.Errorf("it lists %.40q out of place", file.Name)
			}
		}
	}
	var records int64
	for _, file := range m.Files {
		records += file.Records
	}
	want, noun := m.Summary.Records, "records"
	if m.VertexSummary != nil {
		want, noun = m.VertexSummary.Vertices, "vertices"
	}
	if records != want || records <= 0 {
		return fmt.Errorf("its files have %d %s, but its summary has %d", records, noun, want)
	}
	return nil
}

// CanList reports whether an output of a vertex partition may have a file of this name, beside the usual ones.
func CanList(name string) bool { return listedNames.MatchString(name) }

// listOurs returns the names in folder that cleave gives its files, in order.
func listOurs(folder string) ([]string, error) {
	return listMatching(folder, func(string) bool { return false })
}

// listMatching is listOurs, with the names that also accepts.
func listMatching(folder string, also func(name string) bool) ([]string, error) {
	entries, err := os.ReadDir(folder)
	var names []string
	for _, entry := range entries {
		if ourNames.MatchString(entry.Name()) || also(entry.Name()) {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

// listOutput returns the names in folder that an output may have, the manifests last.
func listOutput(folder string) ([]string, error) {
	names, err := listMatching(folder, CanList)
	for _, name := range []string{manifestCopyName, ManifestName} {
		if exists(filepath.Join(folder, name)) {
			names = append(names, name)
		}
	}
	return names, err
}

// bare returns the cause of a system call's error, without the call and its path.
func bare(err error) error {
	if inPath, ok := errors.AsType[*fs.PathError](err); ok {
		return inPath.Err
	}
	if inLink, ok := errors.AsType[*os.LinkError](err); ok {
		return inLink.Err
	}
	return err
}
