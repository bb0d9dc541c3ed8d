package input

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	outputs "cleave/internal/io/folder"
	"cleave/internal/io/input/format"
)

var errEmptyFolder = errors.New("the folder holds no files, but for hidden ones, documents and those that start with _; check that it is the right one")

var (
	// remote matches a URL, and the paths of Hadoop and Databricks that have one slash.
	remote = regexp.MustCompile(`^(?:([a-zA-Z][a-zA-Z0-9+.-]+)://|(hdfs|dbfs|file):/)`)
	// document matches what is published beside data. A name that could be that of a table is not among them.
	document = regexp.MustCompile(`(?i)^(` +
		`(readme|licen[cs]e|copying|copyright|notice|changelog|schema|metadata|manifest|dataset_infos?|datapackage)(\.(txt|json|xml))?` +
		`|readme(\..*|[-_].*\.txt)|(?-i:(LICEN[CS]E|COPYING)[-_.].*)|(schema|metadata)\.[ct]sv|meta\.[^.]+|.*[._-](readme|schema)\.(txt|json)` +
		`|citation|authors|makefile|thumbs\.db|desktop\.ini|(md5|sha\d*|check)sums?(\.txt)?|.*_\$folder\$` +
		`|.*\.(md|rst|pdf|html?|docx?|rtf|png|jpe?g|svg|bib|cff|ya?ml|toml|avsc|sql|py|ipynb|sh|crc|md5|sha\d*|sig))$`)
	// tableName tells a table named meta from the meta.NAME of KONECT.
	tableName = regexp.MustCompile(`(?i)^meta\.(csv|tsv|txt|parquet|jsonl|npy|mtx|edges|gz|zst|bz2|xz)$`)
	// unfinished matches what Hadoop, Flink and programs that download call a file until it is whole.
	unfinished = regexp.MustCompile(`\.(_COPYING_|crdownload|partial|filepart|gstmp|inprogress|aria2)$`)
	// copySuffix matches what a second copy of a file has after the name of the first.
	copySuffix = regexp.MustCompile(`(\.(gz|zst|bz2|xz|bak|orig|old|part|tmp)|~)$`)
)

// A listed file is one of those that make up the input.
type listed struct {
	path string
	// folder counts, from 1, the arguments up to the folder in which it was found. It is 0 for a file that was named.
	folder int
	keys   []key
	// output is the folder of ours that it lies in, or empty.
	output string
	// relation is set for a chunk of a chunked graph.
	relation *relation
}

// A listing is the files of the input, in order.
type listing struct {
	files     []listed
	outputs   []string      // the folders that have our manifest
	documents []string      // that were left out
	keys      []string      // of all files
	chunked   *chunkedGraph // or nil
}

// Files returns paths with each folder replaced by the files in and below it, in
// the order of their names. It leaves out documents, and what Spark and Hadoop leave out.
// A chunked graph is its chunks and its metadata.
func Files(paths []string) ([]string, error) {
	l, err := listFiles(paths)
	if l.chunked != nil {
		return append(l.paths(), l.chunked.path), err
	}
	return l.paths(), err
}

// IsHidden reports whether the reader of a folder passes over a name. As in Spark, _key=value is a column.
func IsHidden(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") && !strings.Contains(name, "=")
}

// CheckLocal refuses a path that is a URL.
func CheckLocal(path string) error {
	match := remote.FindStringSubmatch(path)
	if match == nil {
		return nil
	}
	if scheme := match[1] + match[2]; scheme != "file" {
		return fmt.Errorf("this is a URL (%s://), and cleave uses only local files; copy the data, or mount it and give that path", scheme)
	}
	return errors.New("this is a URL; give the path without its file: prefix")
}

func (l listing) paths() (paths []string) {
	for _, f := range l.files {
		paths = append(paths, f.path)
	}
	return paths
}

func listFiles(paths []string) (l listing, err error) {
	if l.chunked, err = findChunked(paths); err != nil {
		return listing{}, err
	}
	if l.chunked != nil {
		l.files = l.chunked.chunks
		return l, nil
	}
	for i, path := range paths {
		info, err := os.Stat(path)
		if remote := CheckLocal(path); err != nil && remote != nil {
			return listing{}, inFile(path, remote)
		}
		// Whoever opens a file says what is wrong with it.
		if err != nil || !info.IsDir() || path == stdinPath {
			f := listed{path: path}
			if len(paths) > 1 {
				f.keys = keysAbove(filepath.Dir(path))
			}
			l.files = append(l.files, f)
			continue
		}
		if err := checkAbove(path); err != nil {
			return listing{}, inFile(path, err)
		}
		files, ours := len(l.files), len(l.outputs)
		if err := l.addFolder(listed{path: path, folder: i + 1, keys: keysAbove(path)}, []fs.FileInfo{info}); err != nil {
			return listing{}, err
		}
		if len(l.files) == files && len(l.outputs) == ours {
			return listing{}, inFile(path, errEmptyFolder)
		}
	}
	for _, f := range l.files {
		for _, k := range f.keys {
			if !slices.Contains(l.keys, k.name) {
				l.keys = append(l.keys, k.name)
			}
		}
	}
	return l, nil
}

// addFolder adds what is in and below a folder, which is the last of those that have been entered.
func (l *listing) addFolder(folder listed, entered []fs.FileInfo) error {
	entries, err := os.ReadDir(folder.path)
	if err != nil {
		return inFile(folder.path, err)
	}
	if err := checkSigns(folder.path, entries, true); err != nil {
		return inFile(folder.path, err)
	}
	if outputs.IsOutput(folder.path) {
		folder.output = folder.path
		l.outputs = append(l.outputs, folder.path)
	}
	for _, entry := range entries {
		name, inner := entry.Name(), folder
		// A file named - is not standard input.
		inner.path = strings.TrimSuffix(folder.path, string(filepath.Separator)) + string(filepath.Separator) + name
		if IsHidden(name) {
			continue
		}
		info, err := os.Stat(inner.path)
		switch {
		case errors.Is(err, fs.ErrNotExist) && folder.output != "": // the manifest says whether it is needed
		case err == nil && info.IsDir():
			if slices.ContainsFunc(entered, func(above fs.FileInfo) bool { return os.SameFile(above, info) }) {
				return inFile(inner.path, errors.New("this link leads back to a folder above it; remove it, or name the files to read"))
			}
			inner.keys = withKey(folder.keys, name)
			if err := l.addFolder(inner, append(entered, info)); err != nil {
				return err
			}
		case document.MatchString(name) && !tableName.MatchString(name):
			if !strings.HasSuffix(name, ".crc") {
				l.documents = append(l.documents, displayName(inner.path))
			}
		default:
			if err := checkWhole(name, entries); err != nil {
				return inFile(inner.path, err)
			}
			l.files = append(l.files, inner)
		}
	}
	return nil
}

// facts name the documents that were left out.
func (l *listing) facts() []format.Fact {
	const most = 5
	if len(l.documents) == 0 {
		return nil
	}
	names := strings.Join(l.documents[:min(len(l.documents), most)], ", ")
	if len(l.documents) > most {
		names += fmt.Sprintf(" and %d more", len(l.documents)-most)
	}
	return []format.Fact{{Name: "left out", Value: names}}
}

// checkWhole refuses a file that is still being copied, or that repeats another of the sorted entries.
func checkWhole(name string, entries []fs.DirEntry) error {
	if suffix := unfinished.FindString(name); suffix != "" {
		return fmt.Errorf("a name that ends in %s is that of a copy in progress; wait for it to finish, or remove the file", suffix)
	}
	original := copySuffix.ReplaceAllString(name, "")
	_, twice := slices.BinarySearchFunc(entries, original, func(e fs.DirEntry, name string) int { return strings.Compare(e.Name(), name) })
	if twice && original != name {
		return fmt.Errorf("this may be a copy of %s beside it, whose edges would count twice; remove one of them, or name the files to read", original)
	}
	return nil
}
