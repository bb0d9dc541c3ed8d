package input

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"cleave/internal/io/folder"
	"cleave/internal/io/input/format"
)

// checkOutputs makes sure that the folders of ours in the input have just the files of their manifests.
func (r *reading) checkOutputs(ctx context.Context, l listing) error {
	for _, path := range l.outputs {
		manifest, err := folder.Check(path)
		// The other ranks read only their shares.
		if err == nil && (r.group.Rank() == 0 || r.OwnInput) {
			_, err = folder.Verify(ctx, r.pool, path)
		}
		if err != nil {
			return inFile(path, err)
		}
		if manifest.Layout == "ids" || manifest.VertexSummary != nil {
			return inFile(path, errors.New("this output holds only parts, and no edges; give the graph that it was made from"))
		}
		ours := map[string]bool{}
		for _, entry := range manifest.Files {
			ours[filepath.Join(path, entry.Name)] = true
		}
		stray := slices.IndexFunc(l.files, func(f listed) bool { return f.output == path && !ours[filepath.Clean(f.path)] })
		if stray >= 0 {
			return inFile(l.files[stray].path, fmt.Errorf("this is not in %s, so it may be no part of the graph; move it, or name the files to read", folder.ManifestName))
		}
	}
	return nil
}

// forOutput completes o with how we write a file of the given name, so that nothing is guessed.
func (o Options) forOutput(name string) Options {
	needsHeadings := o.KeepColumns || o.Columns[0] != ""
	if o.Columns[0] == "" {
		o.Columns = [2]string{"1", "2"}
	}
	o.OneSide = !o.Bipartite
	if strings.Contains(name, ".parquet") || strings.Contains(name, ".npy") {
		return o
	}
	o.Format, o.Separator, o.Header, o.Quote = "csv", "comma", "no", `"`
	if strings.Contains(name, ".tsv") {
		o.Format, o.Separator = "tsv", "tab"
	}
	headed := strings.Contains(name, ".csv") && (strings.HasPrefix(name, "part-") || strings.HasPrefix(name, "rank-00000"))
	if headed && needsHeadings {
		o.Header = "yes"
	} else if headed { // so that a record from source to target is no repeat of it
		o.Skip = 1
	}
	if o.IDs == "" {
		o.IDs = format.TextIDs
	}
	return o
}
