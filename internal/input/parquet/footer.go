package parquet

import (
	"encoding/binary"
	"io"

	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/input/format"
)

const (
	magic          = "PAR1"
	encryptedMagic = "PARE"
	maxFooterSize  = 256 << 20
	maxNameSize    = 1024 // with the names above it, so it bounds the depth too
	// Runs let a few bytes stand for many rows. Above denseRows to a byte, the
	// pages must confirm the footer; no writer comes near maxDenseRows.
	denseRows    = 8
	maxDenseRows = 1 << 16
)

// A footer is the metadata at the end of a file, as far as it is needed.
type footer struct {
	Schema []meta.SchemaElement `thrift:"2,required"`
	Rows   int64                `thrift:"3,required"`
	Groups []rowGroup           `thrift:"4,required"`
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
	if size >= int64(len(magic)+len(tail)) {
		fill(file, tail[:], size-int64(len(tail)))
	}
	length, room := int64(binary.LittleEndian.Uint32(tail[:])), size-int64(len(magic)+len(tail))
	switch end := string(tail[4:]); {
	case end == encryptedMagic:
		refuseEncrypted()
	case end != magic:
		refuse("the file does not end as a Parquet file does; check that it is one, and that it was written and copied to its end")
	case length > room:
		damaged("its footer declares more bytes than the file has")
	case length > maxFooterSize:
		refuse("the Parquet footer is over the limit of %d MiB; write larger row groups, or several files", maxFooterSize>>20)
	}
	data, f := make([]byte, length), new(footer)
	fill(file, data, size-int64(len(tail))-length)
	if _, err := decodeStruct(data, f); err != nil {
		damaged("its footer cannot be decoded")
	}
	return f
}

// columns returns the leaves of the schema, in the order of their chunks.
func (f *footer) columns() (leaves []*column) {
	rest := f.Schema
	next := func() (element *meta.SchemaElement) {
		if len(rest) == 0 {
			damaged("its schema is not a tree")
		}
		element, rest = &rest[0], rest[1:]
		return element
	}
	var descend func(group *meta.SchemaElement, above column)
	descend = func(group *meta.SchemaElement, above column) {
		for range group.NumChildren.V {
			element, c := next(), above
			c.index, c.name = len(leaves), above.name+element.Name
			c.repeated = c.repeated || element.RepetitionType.V == meta.Repeated
			if element.RepetitionType.V != meta.Required {
				c.presentLevel++
			}
			switch {
			case len(c.name) > maxNameSize:
				refuse("the name of a column is over the limit of %d bytes; shorten it", maxNameSize)
			case element.NumChildren.V > 0 || !element.Type.Valid:
				c.name += "."
				descend(element, c)
			case len(leaves) == format.MaxColumns:
				refuse("the table has more columns than the limit of %d; write only those that are needed", format.MaxColumns)
			default:
				c.setType(element)
				leaves = append(leaves, &c)
			}
		}
	}
	descend(next(), column{})
	return leaves
}

// check makes sure that the chunks of the wanted columns can hold their group's rows.
func (g *rowGroup) check(file io.ReaderAt, size int64, columns int, wanted []*column) {
	if len(g.Chunks) != columns || g.Rows < 0 {
		damaged("a row group disagrees with the schema")
	}
	if g.Rows == 0 {
		return
	}
	for _, c := range wanted {
		switch k := &g.Chunks[c.index]; {
		case k.OtherFile != "":
			refuse("this Parquet file only points to others; give those, or their folder")
		case len(k.Encrypted) > 0:
			refuseEncrypted()
		case k.start() < int64(len(magic)) || k.start() > size || k.Pages.Size <= 0 || k.Pages.Size > size-k.start():
			damaged("column %q lies outside it", c.name)
		case k.Pages.Values != g.Rows:
			damaged("column %q has %d values in a group of %d rows", c.name, k.Pages.Values, g.Rows)
		}
	}
	u, v := &g.Chunks[wanted[0].index], &g.Chunks[wanted[1].index]
	switch bytes := u.Pages.Size + v.Pages.Size; {
	case g.Rows/maxDenseRows > bytes:
		damaged("it declares %d rows in %d bytes", g.Rows, bytes)
	case g.Rows/denseRows > bytes:
		c := cursor{column: wanted[0]}
		c.seek(file, u, g.Rows-1)
	}
}
