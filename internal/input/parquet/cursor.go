package parquet

import (
	"hash/crc32"
	"io"
	"math/bits"
	"slices"

	meta "github.com/parquet-go/parquet-go/format"
)

const (
	// step is the most rows that are decoded at a time.
	step = 2048
	// A page's header is short, but for its statistics.
	usualHeaderSize = 256
	maxHeaderSize   = 16 << 20
)

// A cursor reads one column of a row group, a page at a time.
type cursor struct {
	*column
	file     io.ReaderAt
	codec    meta.CompressionCodec
	at, end  int64 // the pages that are left
	unread   int64 // the rows in them, by the footer
	inPage   int   // the rows left in the current one
	levels   runs
	raw      []byte
	unpacked []byte

	wordLane   lane[uint64]
	stringLane lane[[]byte]
	// nulls says which of the rows last read have no value. It is empty if all have.
	nulls    []bool
	levelsOf []uint64
}

// A lane holds the values of a cursor, in one of their two forms.
type lane[T any] struct {
	dictionary []T
	decode     decoder[T]
	rows       []T // those last read
}

// read decodes n rows, of which present are not among nulls.
func (l *lane[T]) read(n, present int, nulls []bool) {
	if l.rows = resize(l.rows, n); present > 0 {
		l.decode(l.rows[:present])
	}
	for i := len(nulls) - 1; present > 0 && i >= 0; i-- {
		if !nulls[i] {
			present--
			l.rows[i] = l.rows[present]
		}
	}
}

// seek moves to a row of k, without unpacking the pages before it.
func (c *cursor) seek(file io.ReaderAt, k *chunk, row int64) {
	c.file, c.codec, c.at, c.end, c.unread = file, k.Pages.Codec, k.start(), k.start()+k.Pages.Size, k.Pages.Values
	c.wordLane.dictionary, c.stringLane.dictionary = c.wordLane.dictionary[:0], c.stringLane.dictionary[:0]
	for left := c.nextPage(row); left > 0; left -= step {
		c.read(min(left, step))
	}
}

// available returns how many rows the next read may take, which is at least one.
func (c *cursor) available() int {
	if c.inPage == 0 {
		c.nextPage(0)
	}
	return c.inPage
}

func (c *cursor) read(n int) {
	c.inPage -= n
	present, level := n, uint64(c.presentLevel)
	if c.nulls = c.nulls[:0]; level > 0 && !c.levels.skipSame(n, level) {
		c.levelsOf = resize(c.levelsOf, n)
		c.levels.read(c.levelsOf)
		for _, l := range c.levelsOf {
			if c.nulls = append(c.nulls, l != level); l != level {
				present--
			}
		}
		if present == n {
			c.nulls = c.nulls[:0]
		}
	}
	if c.spellWord != nil {
		c.wordLane.read(n, present, c.nulls)
	} else {
		c.stringLane.read(n, present, c.nulls)
	}
}

func (c *cursor) isNull(i int) bool { return len(c.nulls) > 0 && c.nulls[i] }

// text returns the i-th of the rows last read, in scratch unless it is text already.
func (c *cursor) text(i int, scratch *[]byte) []byte {
	switch {
	case c.isNull(i):
		return nil
	case c.spellWord != nil:
		*scratch = c.spellWord((*scratch)[:0], c.wordLane.rows[i])
	case c.spellBytes != nil:
		*scratch = c.spellBytes((*scratch)[:0], c.stringLane.rows[i])
	default:
		return c.stringLane.rows[i]
	}
	return *scratch
}

// nextPage opens the page of the row that is skip rows on, and returns its place there.
func (c *cursor) nextPage(skip int64) int {
	for {
		h := c.header()
		rows := int64(0)
		switch h.Type {
		case meta.DictionaryPage:
			c.openDictionary(h)
		case meta.DataPage:
			rows = int64(h.DataPageHeader.V.NumValues)
		case meta.DataPageV2:
			rows = int64(h.DataPageHeaderV2.V.NumValues)
		}
		if c.unread -= rows; rows < 0 || c.unread < 0 {
			damaged("column %q has more rows than the footer declares", c.name)
		}
		if skip < rows {
			c.inPage = int(rows)
			c.openData(h)
			return int(skip)
		}
		skip -= rows
	}
}

// header reads the header of the next page, and moves past the page.
func (c *cursor) header() *meta.PageHeader {
	if c.at >= c.end {
		damaged("column %q has fewer rows than the footer declares", c.name)
	}
	for window := int64(usualHeaderSize); ; window *= 16 {
		c.raw = resize(c.raw, int(min(window, c.end-c.at)))
		fill(c.file, c.raw, c.at)
		h := new(meta.PageHeader)
		size, err := decodeStruct(c.raw, h)
		if body := int64(h.CompressedPageSize); err == nil && body >= 0 && body <= c.end-c.at-int64(size) {
			c.at += int64(size) + body
			return h
		}
		if err == nil || window >= min(maxHeaderSize, c.end-c.at) {
			damaged("the page of column %q at byte %d has no valid header", c.name, c.at)
		}
	}
}

// body reads the page whose header was the last.
func (c *cursor) body(h *meta.PageHeader) stream {
	c.raw = resize(c.raw, int(h.CompressedPageSize))
	fill(c.file, c.raw, c.at-int64(len(c.raw)))
	if h.CRC != 0 && uint32(h.CRC) != crc32.ChecksumIEEE(c.raw) {
		damaged("a page of column %q fails its checksum", c.name)
	}
	return c.raw
}

func (c *cursor) unpack(packed stream, size int) stream {
	if c.codec == meta.Uncompressed || size == 0 {
		return packed
	}
	c.unpacked = unpack(c.codec, c.unpacked, packed, size)
	return c.unpacked
}

func (c *cursor) openDictionary(h *meta.PageHeader) {
	page, count := c.unpack(c.body(h), int(h.UncompressedPageSize)), int(h.DictionaryPageHeader.V.NumValues)
	if count < 0 || count > len(page) && count > 2 { // two booleans share a byte
		damaged("a dictionary of %d bytes declares %d values", len(page), count)
	}
	if c.spellWord != nil {
		c.wordLane.dictionary = resize(c.wordLane.dictionary, count)
		c.words(meta.Plain, page, nil)(c.wordLane.dictionary)
	} else {
		c.stringLane.dictionary = resize(c.stringLane.dictionary, count)
		c.strings(meta.Plain, slices.Clone(page), nil)(c.stringLane.dictionary)
	}
}

func (c *cursor) openData(h *meta.PageHeader) {
	page, size := c.body(h), int(h.UncompressedPageSize)
	c.levels = runs{width: uint64(bits.Len(uint(c.presentLevel)))}
	var encoding meta.Encoding
	if v1 := &h.DataPageHeader.V; h.Type == meta.DataPage {
		if page, encoding = c.unpack(page, size), v1.Encoding; c.presentLevel > 0 {
			if v1.DefinitionLevelEncoding != meta.RLE {
				c.refuseEncoding(v1.DefinitionLevelEncoding)
			}
			c.levels.rest = page.sized()
		}
	} else {
		// Here the levels come first, and are never packed.
		v2 := &h.DataPageHeaderV2.V
		size -= len(page.take(uint64(v2.RepetitionLevelsByteLength)))
		c.levels.rest, encoding = page.take(uint64(v2.DefinitionLevelsByteLength)), v2.Encoding
		if !v2.IsCompressed.Valid || v2.IsCompressed.V {
			page = c.unpack(page, size-len(c.levels.rest))
		}
	}
	if len(page) == 0 { // all its rows are null, in any encoding
		encoding = meta.Plain
	}
	if c.spellWord != nil {
		c.wordLane.decode = c.words(encoding, page, c.wordLane.dictionary)
	} else {
		c.stringLane.decode = c.strings(encoding, page, c.stringLane.dictionary)
	}
}
