package parquet

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"sync"

	library "github.com/parquet-go/parquet-go"
	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/io/coltype"
	"cleave/internal/io/input/scalar"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A column is a leaf of the schema.
type column struct {
	*coltype.Type
	index int
	name  string
	// decoder reads pages of this column that are not compressed, as their physical type.
	decoder func() (*library.FileColumnChunk, error)
}

func newColumn(t *coltype.Type, index int) *column {
	return &column{Type: t, index: index, name: t.Name(), decoder: sync.OnceValues(func() (*library.FileColumnChunk, error) {
		path := slices.Clone(t.Path)
		for i := range path {
			path[i].LogicalType = meta.LogicalType{}
			path[i].ConvertedType.Reset()
		}
		endless := meta.ColumnMetaData{Type: t.Physical, NumValues: math.MaxInt64, TotalCompressedSize: math.MaxInt64}
		opened, err := coltype.Open(1, path, meta.RowGroup{Columns: []meta.ColumnChunk{{MetaData: endless}}})
		if err != nil {
			return nil, err
		}
		return opened.RowGroups()[0].ColumnChunks()[0].(*library.FileColumnChunk), nil
	})}
}

// A cursor goes through the values of one column in a row group.
type cursor struct {
	*column
	feed   feed
	reader *library.FilePages
	unread int64 // values in the pages after this one

	page                     library.Page
	left                     int    // its values, nulls included, that are still to come
	repetitions, definitions []byte // of those; the definitions are empty if none is null
	indexes                  []int32
	next                     int // in indexes, or else in data
	// data are the page's values that are not null, or its dictionary's.
	data    []byte
	offsets []uint32
	words   []uint64 // for wordsAt
	names   [][]byte // for a plainEnd
}

// seek moves to a row of a chunk that has these pages, without unpacking those before it.
func (c *cursor) seek(f *file, codec meta.CompressionCodec, pages []page, row int64) {
	c.close()
	dictionary := 0
	if pages[0].Type == meta.DictionaryPage {
		dictionary = 1
	}
	first := dictionary
	// Only a column without lists has as many rows in a page as values.
	for c.Repetition == 0 && row >= pages[first].values {
		row -= pages[first].values
		first++
	}
	c.feed = feed{file: f, column: c.column, codec: codec, buffers: spareBuffers.Get().(*buffers)}
	c.feed.pages = slices.Concat(pages[:dictionary], pages[first:])
	c.unread, c.left = 0, 0
	for _, p := range pages[first:] {
		c.unread += p.values
	}
	decoder, err := c.decoder()
	if err != nil {
		damaged("the type of column %q is not valid (%.120q)", c.name, err)
	}
	c.reader = decoder.PagesFrom(&c.feed)
	for range row {
		c.skipRow()
	}
}

func (c *cursor) skipRow() {
	c.take()
	for c.inRow() {
		c.take()
	}
}

func (c *cursor) close() {
	if c.reader != nil {
		library.Release(c.page)
		_ = c.reader.Close() // it only frees memory
		spareBuffers.Put(c.feed.buffers)
	}
	*c = cursor{column: c.column, words: c.words}
}

// readPage also turns the panics that a damaged page causes in the library into errors.
func (c *cursor) readPage() (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	library.Release(c.page)
	c.page = nil
	page, err := c.reader.ReadPage()
	if err != nil {
		return err
	}
	c.page, c.left, c.next, c.indexes = page, int(page.NumValues()), 0, nil
	c.repetitions, c.definitions = page.RepetitionLevels(), page.DefinitionLevels()
	values := page.Data()
	if dictionary := page.Dictionary(); dictionary != nil {
		c.indexes = values.Int32()
		values = dictionary.Page().Data()
	}
	c.data, c.offsets = values.Data()
	return nil
}

// turn moves to the next page if this one has no value left.
func (c *cursor) turn() {
	if c.left > 0 {
		return
	}
	if c.unread == 0 {
		damaged("column %q has fewer rows than the footer declares", c.name)
	}
	err := c.readPage()
	if c.feed.err != nil {
		parallel.Abort(c.feed.err)
	}
	if err != nil {
		damaged("a page of column %q cannot be decoded (%.160q)", c.name, err)
	}
	present := c.left
	if c.Definition > 0 {
		present = bytes.Count(c.definitions, []byte{byte(c.Definition)})
	}
	if !c.holds(present) {
		damaged("a page of column %q holds other values than it declares", c.name)
	}
	c.unread -= int64(c.left)
	if present == c.left {
		c.definitions = nil
	}
}

// holds checks what the library leaves to its caller: that the page's levels are
// in range, and that it has the values which they call for.
func (c *cursor) holds(present int) bool {
	stored := len(c.offsets) - 1
	if c.Physical == meta.Boolean {
		stored = 8 * len(c.data)
	} else if c.Size > 0 {
		stored = len(c.data) / c.Size
	}
	switch {
	case c.left == 0 || int64(c.left) > c.unread:
		return false
	case c.Repetition > 0 && (len(c.repetitions) != c.left || int(slices.Max(c.repetitions)) > c.Repetition):
		return false
	case present < c.left && (len(c.definitions) != c.left || int(slices.Max(c.definitions)) > c.Definition):
		return false
	case c.page.Dictionary() != nil:
		return len(c.indexes) >= present
	}
	return present == 0 || stored >= present
}

// inRow reports whether the next value belongs to the same row as the last.
func (c *cursor) inRow() bool {
	if c.Repetition == 0 || c.left == 0 && c.unread == 0 {
		return false
	}
	c.turn()
	return c.repetitions[0] > 0
}

// take returns the next value, whose bytes last until the cursor is used again.
func (c *cursor) take() (v coltype.Value) {
	if c.left == 0 {
		c.turn()
	}
	c.left--
	if len(c.repetitions) > 0 {
		v.Repetition, c.repetitions = c.repetitions[0], c.repetitions[1:]
	}
	if len(c.definitions) > 0 {
		v.Missing, c.definitions = uint8(c.Definition)-c.definitions[0], c.definitions[1:]
		if v.Missing > 0 {
			return v
		}
	}
	i := c.next
	c.next++
	if c.indexes != nil {
		i = int(c.indexes[i])
	}
	switch {
	case c.Physical == meta.ByteArray:
		v.Bytes = c.data[c.offsets[i]:c.offsets[i+1]]
	case c.Physical == meta.Boolean:
		v.Word = uint64(c.data[i/8] >> (i % 8) & 1)
	case !c.HasWords():
		v.Bytes = c.data[i*c.Size:][:c.Size]
	case c.Size == 8:
		v.Word = mem.Cast[uint64](c.data)[i]
	case c.Number.Class == scalar.Signed:
		v.Word = uint64(mem.Cast[int32](c.data)[i])
	default:
		v.Word = uint64(mem.Cast[uint32](c.data)[i])
	}
	return v
}

// ready returns how many of the next rows lie in this page, before any null. It looks at no more than most.
func (c *cursor) ready(most int) int {
	c.turn()
	most = min(most, c.left)
	for i, level := range c.definitions[:min(most, len(c.definitions))] {
		if int(level) < c.Definition {
			return i
		}
	}
	return most
}

// pass moves over n rows that are ready.
func (c *cursor) pass(n int) {
	c.next, c.left, c.definitions = c.next+n, c.left-n, c.definitions[min(n, len(c.definitions)):]
}

// bytesAt returns the value at a place of the page, in a column of byte arrays.
func (c *cursor) bytesAt(place int) []byte {
	if c.indexes != nil {
		place = int(c.indexes[place])
	}
	return c.data[c.offsets[place]:c.offsets[place+1]]
}

// wordsAt returns n values from a place of the page on, in a column of numbers.
func (c *cursor) wordsAt(first, n int) []uint64 {
	c.words = slices.Grow(c.words[:0], n)[:n]
	switch {
	case c.Size == 8 && c.indexes == nil:
		return mem.Cast[uint64](c.data)[first:][:n]
	case c.Size == 8:
		widen(c.words, mem.Cast[uint64](c.data), c.indexes, first)
	case c.Number.Class == scalar.Signed:
		widen(c.words, mem.Cast[int32](c.data), c.indexes, first)
	default:
		widen(c.words, mem.Cast[uint32](c.data), c.indexes, first)
	}
	return c.words
}

func widen[T int32 | uint32 | uint64](dst []uint64, values []T, indexes []int32, first int) {
	if indexes == nil {
		for i, value := range values[first:][:len(dst)] {
			dst[i] = uint64(value)
		}
		return
	}
	for i, index := range indexes[first:][:len(dst)] {
		dst[i] = uint64(values[index])
	}
}
