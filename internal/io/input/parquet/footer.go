package parquet

import (
	"encoding/binary"
	"io"
	"slices"

	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/io/coltype"
	"cleave/internal/io/input/format"
)

const (
	encryptedMagic = "PARE"
	maxFooterSize  = 256 << 20
	maxNameSize    = 1024 // with the names above it
)

// A footer is the metadata at the end of a file, as far as it is needed.
type footer struct {
	Schema    []meta.SchemaElement `thrift:"2,required"`
	Rows      int64                `thrift:"3,required"`
	Groups    []rowGroup           `thrift:"4,required"`
	CreatedBy string               `thrift:"6,optional"`
}

type rowGroup struct {
	Chunks []chunk `thrift:"1,required"`
	Rows   int64   `thrift:"3,required"`
}

// A chunk is the pages of one column in one row group.
type chunk struct {
	OtherFile string `thrift:"1,optional"`
	Pages     struct {
		Codec      meta.CompressionCodec `thrift:"4,required"`
		Values     int64                 `thrift:"5,required"`
		Size       int64                 `thrift:"7,required"`
		Data       int64                 `thrift:"9,required"`
		Dictionary int64                 `thrift:"11,optional"`
	} `thrift:"3,optional"`
	Encrypted []byte `thrift:"9,optional"`
}

// start returns the place of the first page. Writers without a dictionary page
// may give 0 for it.
func (c *chunk) start() int64 {
	if at := c.Pages.Dictionary; at > 0 && at < c.Pages.Data {
		return at
	}
	return c.Pages.Data
}

func refuseEncrypted() { refuse("the Parquet file is encrypted; write it again without encryption") }

func readFooter(file io.ReaderAt, size int64) *footer {
	var tail [8]byte
	room := size - int64(len(coltype.Magic)+len(tail))
	if room >= 0 {
		fill(file, tail[:], size-int64(len(tail)))
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	end := string(tail[4:])
	switch {
	case end == encryptedMagic:
		refuseEncrypted()
	case end != coltype.Magic:
		refuse("the file does not end as a Parquet file does; check that it is one, and that it was written and copied to its end")
	case length > room:
		damaged("its footer declares more bytes than the file has")
	case length > maxFooterSize:
		refuse("the Parquet footer is over the limit of %d MiB; write larger row groups, or several files", maxFooterSize>>20)
	}
	data, f := make([]byte, length), new(footer)
	fill(file, data, size-int64(len(tail))-length)
	if _, err := coltype.DecodeStruct(data, f); err != nil {
		damaged("its footer cannot be decoded")
	}
	return f
}

// columns returns the leaves of the schema, in the order of their chunks.
func (f *footer) columns() (leaves []*column) {
	rest := f.Schema
	next := func() (element meta.SchemaElement) {
		if len(rest) == 0 {
			damaged("its schema is not a tree")
		}
		element, rest = rest[0], rest[1:]
		return element
	}
	var descend func(children int32, above []meta.SchemaElement, prefix string)
	descend = func(children int32, above []meta.SchemaElement, prefix string) {
		for range children {
			element := next()
			path, name := append(slices.Clip(above), element), prefix+element.Name
			switch {
			case len(name) > maxNameSize:
				refuse("the name of a column is over the limit of %d bytes; shorten it", maxNameSize)
			case len(path) > coltype.MaxDepth:
				refuse("the columns nest deeper than the limit of %d levels; flatten them", coltype.MaxDepth)
			case element.NumChildren.V > 0 || !element.Type.Valid:
				descend(element.NumChildren.V, path, name+".")
			case len(leaves) == format.MaxColumns:
				refuse("the table has more columns than the limit of %d; write only those that are needed", format.MaxColumns)
			default:
				t, err := coltype.New(path)
				if err != nil {
					damaged("%v", err)
				}
				leaves = append(leaves, newColumn(t, len(leaves)))
			}
		}
	}
	descend(next().NumChildren.V, nil, "")
	return leaves
}

// groupEnds returns the row after each group.
func (f *footer) groupEnds(columns int) (ends []int64) {
	var rows int64
	for _, g := range f.Groups {
		if len(g.Chunks) != columns || g.Rows < 0 {
			damaged("a row group disagrees with the schema")
		}
		if g.Rows > f.Rows-rows {
			damaged("its row groups hold more than the %d rows that it declares", f.Rows)
		}
		rows += g.Rows
		ends = append(ends, rows)
	}
	if rows != f.Rows {
		damaged("it declares %d rows, but its row groups hold %d", f.Rows, rows)
	}
	return ends
}

// chunk returns the chunk of c, once it is sure that it can hold the group's rows.
func (g *rowGroup) chunk(c *column, fileSize int64) *chunk {
	k := &g.Chunks[c.index]
	switch {
	case k.OtherFile != "":
		refuse("this Parquet file only points to others; give those, or their folder")
	case len(k.Encrypted) > 0:
		refuseEncrypted()
	case k.start() < int64(len(coltype.Magic)) || k.start() > fileSize || k.Pages.Size <= 0 || k.Pages.Size > fileSize-k.start():
		damaged("column %q lies outside it", c.name)
	case k.Pages.Values < g.Rows || k.Pages.Values > g.Rows && c.Repetition == 0:
		damaged("column %q has %d values in a group of %d rows", c.name, k.Pages.Values, g.Rows)
	}
	return k
}
