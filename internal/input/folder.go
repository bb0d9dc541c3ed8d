package input

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
)

var errEmptyFolder = errors.New("the folder holds no files, but for hidden ones and those that start with _; check that it is the right one")

// signs are the names that show a folder's files not to be the whole table, or more than it.
var signs = map[string]error{
	"_temporary": errors.New("the job that writes this folder has not finished, as _temporary is still there; wait for it, or run it again"),
	"_delta_log": errors.New("this is a Delta table, whose files may include deleted rows; write it out as plain Parquet"),
}

// Files returns paths with each folder replaced by the files in and below it, in
// the order of their names. It leaves out what Spark and Hadoop leave out.
func Files(paths []string) (files []string, err error) {
	for _, path := range paths {
		before := len(files)
		if files, err = appendFiles(files, path); err != nil {
			return nil, err
		}
		if len(files) == before {
			return nil, inFile(path, errEmptyFolder)
		}
	}
	return files, nil
}

func appendFiles(files []string, path string) ([]string, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() || path == stdinPath {
		return append(files, path), nil //nolint:nilerr // whoever opens it says what is wrong
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, inFile(path, err)
	}
	for _, entry := range entries {
		name := entry.Name()
		if err := signs[name]; err != nil {
			return nil, inFile(path, err)
		}
		if name[0] == '.' || name[0] == '_' || strings.HasSuffix(name, ".crc") {
			continue
		}
		// A file named - is not standard input.
		inner := strings.TrimSuffix(path, string(filepath.Separator)) + string(filepath.Separator) + name
		if files, err = appendFiles(files, inner); err != nil {
			return nil, err
		}
	}
	return files, nil
}
