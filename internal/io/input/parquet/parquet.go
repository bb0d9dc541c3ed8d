// Package parquet reads edges from Apache Parquet files, through parquet-go.
//
// A file is row groups and then a footer that locates them. A group has a chunk
// for each column, and a chunk is pages, each packed and encoded on its own.
//
// The library's page reader decodes the levels, dictionaries and values. It
// allocates whatever a page declares or unpacks to, which a damaged file must not
// decide, so it is fed only pages whose sizes have been checked here.
package parquet

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"cleave/internal/io/coltype"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/parallel"
)

// Format is Apache Parquet.
var Format = formatWithin(maxPageSize)

func formatWithin(pageLimit int64) format.Binary {
	return format.Binary{Name: "parquet", Detect: detect, Open: func(data io.ReaderAt, size int64, opts format.Options) (t *format.Table, err error) {
		err = parallel.Catch(func() error {
			t = openTable(openFile(data, size, pageLimit), opts)
			return nil
		})
		return t, err
	}}
}

// A text may start with the same letters, but not with a control character next.
// The first field of a page header, or of a footer, starts with one.
func detect(_ string, head []byte) bool {
	if !bytes.HasPrefix(head, []byte(coltype.Magic)) && !bytes.HasPrefix(head, []byte(encryptedMagic)) {
		return false
	}
	return slices.ContainsFunc(head, func(c byte) bool { return c < ' ' && c != '\t' && c != '\n' && c != '\r' })
}

// A table is a file whose columns have been chosen.
type table struct {
	*file
	opts   format.Options
	wanted []*column // U, V, and those to keep as cells
}

func openTable(f *file, opts format.Options) *format.Table {
	if opts.Assignment != nil {
		return openAssignment(f, opts.Assignment)
	}
	t, result := &table{file: f, opts: opts}, &format.Table{Records: f.footer.Rows}
	t.wanted, result.Description = f.choose(opts)
	result.Facts = append(result.Facts, format.Fact{Name: "row groups", Value: fmt.Sprint(len(f.footer.Groups))})
	result.Cuts, result.Read = f.cuts(t.wanted), t.read
	return result
}
