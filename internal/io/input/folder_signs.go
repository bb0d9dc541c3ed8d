package input

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A sign is a name in a folder which shows that its files are not just the rows of a table.
type sign struct {
	name  *regexp.Regexp
	inner *regexp.Regexp // if it is set, name must be a folder that holds such a name
	what  string
	// deep is set if the data may lie in any folder below, and not only in those named key=value.
	deep bool
}

const uuid = `[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`

var signs = []sign{
	{name: regexp.MustCompile(`^_delta_log$`), what: "a Delta table", deep: true},
	{name: regexp.MustCompile(`^\.hoodie(_partition_metadata.*)?$`), what: "a Hudi table", deep: true},
	{name: regexp.MustCompile(`^metadata$`), inner: regexp.MustCompile(`^(v\d+|\d+-` + uuid + `)(\.gz)?\.metadata\.json(\.gz)?$`), what: "an Iceberg table", deep: true},
	{name: regexp.MustCompile(`^snapshot$`), inner: regexp.MustCompile(`^snapshot-\d+$`), what: "a Paimon table", deep: true},
	{name: regexp.MustCompile(`^_spark_metadata$`), what: "the output of a Spark streaming job", deep: true},
	{name: regexp.MustCompile(`^_(started|committed)_`), what: "the output of Databricks commits", deep: true},
	{name: regexp.MustCompile(`^(base_\d{7,}|(delete_)?delta_\d{7,}_\d{7,})(_v?\d+)?$`), what: "a transactional Hive table"},
	{name: regexp.MustCompile(`^ducklake-` + uuid), what: "a DuckLake table"},
}

// checkSigns refuses a folder by its entries. Near is set for the folder of the data, or one above its key=value folders.
func checkSigns(folder string, entries []fs.DirEntry, near bool) error {
	for _, entry := range entries {
		name := entry.Name()
		if near && (name == "_temporary" || strings.HasPrefix(name, ".spark-staging-") || strings.HasPrefix(name, ".hive-staging")) {
			return fmt.Errorf("the job that writes this folder has not finished, as %s is still there; wait for it, or run it again", filepath.Join(folder, name))
		}
		for _, s := range signs {
			if (near || s.deep) && s.shows(folder, name) {
				return fmt.Errorf("this is part of %s, as %s shows, whose files may hold deleted or repeated rows; write it out as plain Parquet, or name its live files",
					s.what, displayName(filepath.Join(folder, name)))
			}
		}
	}
	return nil
}

func (s sign) shows(folder, name string) bool {
	if !s.name.MatchString(name) {
		return false
	}
	if s.inner == nil {
		return true
	}
	entries, _ := os.ReadDir(filepath.Join(folder, name)) // it may be a file
	return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return s.inner.MatchString(e.Name()) })
}

// checkAbove refuses a folder that lies within a table.
func checkAbove(folder string) error {
	path, err := filepath.Abs(folder)
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	for near := true; err == nil && path != filepath.Dir(path); {
		near = near && strings.Contains(filepath.Base(path), "=")
		path = filepath.Dir(path)
		entries, _ := os.ReadDir(path) // a folder above need not be open to us
		err = checkSigns(path, entries, near)
	}
	return err
}
