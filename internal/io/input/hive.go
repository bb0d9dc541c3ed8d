package input

import (
	"bytes"
	"encoding/hex"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/graph"
	"cleave/internal/io/coltype"
	"cleave/internal/sys/mem"
)

// A key is a column that a folder named key=value gives to all rows below it, as Hive has it.
type key struct {
	name  string
	value string // empty for a null
}

// escape matches a byte that Hive has escaped. A percent sign before anything else stands for itself.
var escape = regexp.MustCompile(`%[0-9a-fA-F]{2}`)

func unescape(text string) string {
	return escape.ReplaceAllStringFunc(text, func(escaped string) string {
		decoded, _ := hex.DecodeString(escaped[1:]) // the pattern has checked it
		return string(decoded)
	})
}

// withKey returns the keys of a folder of the given name, within one that has keys.
func withKey(keys []key, folder string) []key {
	name, value, found := strings.Cut(folder, "=")
	if !found || name == "" {
		return keys
	}
	// The second is how DuckDB writes a null.
	if value == "__HIVE_DEFAULT_PARTITION__" || value == "NULL" {
		value = ""
	}
	k := key{unescape(name), unescape(value)}
	others := slices.DeleteFunc(slices.Clone(keys), func(above key) bool { return above.name == k.name })
	return append(others, k)
}

// keysAbove returns those of the key=value folders that a path ends in.
func keysAbove(folder string) []key {
	folder = filepath.Clean(folder)
	if !strings.Contains(filepath.Base(folder), "=") {
		return nil
	}
	return withKey(keysAbove(filepath.Dir(folder)), filepath.Base(folder))
}

// valueOf returns the value of a key for f. A file that lacks the key has a null there.
func (f *listed) valueOf(name string) string {
	for _, k := range f.keys {
		if k.name == name {
			return k.value
		}
	}
	return ""
}

// keyNames returns the keys that any file has, but for those that are among its own columns.
func (l *listing) keyNames(own []string) []string {
	return slices.DeleteFunc(slices.Clone(l.keys), func(name string) bool {
		return slices.ContainsFunc(own, func(column string) bool { return strings.EqualFold(column, name) })
	})
}

const secondsPerDay = 24 * 60 * 60

// keyType returns the first of integer, date and string that spells all values of a key as they stand.
// It is nil if they are not UTF-8.
func (l *listing) keyType(name string) *coltype.Type {
	for _, t := range []*coltype.Type{
		coltype.Flat(name, meta.Int64, nil),
		coltype.Flat(name, meta.Int32, &meta.DateType{}),
		coltype.Flat(name, meta.ByteArray, &meta.StringType{}),
	} {
		changes := func(f listed) bool {
			text := f.valueOf(name)
			return string(t.Text(keyValue(t, text), new([]byte))) != text || !utf8.ValidString(text)
		}
		if !slices.ContainsFunc(l.files, changes) {
			return t
		}
	}
	return nil
}

// keyValue gives another value for a text that does not suit the type.
func keyValue(t *coltype.Type, text string) coltype.Value {
	switch {
	case text == "":
		return coltype.Value{Missing: 1}
	case t.IsNumber:
		n, _ := strconv.ParseInt(text, 10, 64)
		return coltype.Value{Word: uint64(n)}
	case t.IsTime:
		day, _ := time.Parse(time.DateOnly, text)
		return coltype.Value{Word: uint64(day.Unix() / secondsPerDay)}
	}
	return coltype.Value{Bytes: []byte(text)}
}

// A span is the records that a rank has read of one file.
type span struct{ file, end int }

// keepKeys adds the named keys to the kept columns, after those of the files.
func (l *listing) keepKeys(c *graph.Columns, names []string, spans []span) {
	if len(names) == 0 {
		return
	}
	own, width := *c, len(c.Headers)
	if c.Types == nil {
		c.Types = make([][]byte, width)
	}
	types := make([]*coltype.Type, len(names))
	for i, name := range names {
		var encoded []byte
		kind := graph.Text
		types[i] = l.keyType(name)
		if types[i] != nil {
			encoded, kind = types[i].Encode(), types[i].Kind
		}
		c.Headers, c.Types = append(c.Headers, name), append(c.Types, encoded)
		if c.Kinds != nil {
			c.Kinds = append(c.Kinds, kind)
		}
	}
	var joined rows
	defer joined.free()
	joined.Ends = mem.AllocSequential[uint64](len(own.Rows.Ends))[:0]
	for _, s := range spans {
		var cells []byte
		for i, t := range types {
			cell := []byte(l.files[s.file].valueOf(names[i]))
			if t != nil {
				cell = t.AppendValue(nil, keyValue(t, string(cell)))
			}
			cells = graph.AppendCell(cells, cell)
		}
		// A short row is filled with empty cells, which are zero bytes.
		padded := append(bytes.Repeat([]byte{0}, width), cells...)
		for record := len(joined.Ends); record < s.end; record++ {
			filled := 0
			for range own.Cells(record) {
				filled++
			}
			row := own.Rows.At(record)
			joined.Text = append(append(mem.GrowSequential(joined.Text, len(row)+len(padded)), row...), padded[filled:]...)
			joined.Ends = append(joined.Ends, uint64(len(joined.Text)))
			mem.MaybeEvict()
		}
	}
	c.Rows, joined.Names = joined.Names, own.Rows
}
