package parquet

import (
	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/io/coltype"
)

const (
	// A page's header is short, but for its statistics.
	usualHeaderSize = 256
	maxHeaderSize   = 16 << 20
	// A page may decode to maxPageSize bytes, or to pageRatio times its bytes in the
	// file. Writers aim at 1 MiB, but DuckDB goes up to 100 MB and fastparquet to 500.
	maxPageSize = 512 << 20
	pageRatio   = 16

	olderDictionary = meta.PlainDictionary //nolint:staticcheck // Spark and Impala still write it
)

// A page has a header that has been checked.
type page struct {
	meta.PageHeader
	at       int64 // of the bytes after the header
	values   int64 // 0 in a dictionary
	encoding meta.Encoding
	decoded  int64 // about the bytes of its values
}

// memory estimates what reading the page takes.
func (p *page) memory() int64 {
	return int64(p.CompressedPageSize) + int64(p.UncompressedPageSize) + p.decoded
}

// memoryFor estimates what reading a chunk takes. The library holds a page until it has the next.
func memoryFor(pages []page) (bytes int64) {
	var dictionary, last int64
	for _, p := range pages {
		bytes = max(bytes, dictionary+last+p.memory())
		if p.Type == meta.DictionaryPage {
			dictionary = p.decoded
		} else {
			last = p.memory()
		}
	}
	return bytes
}

// listPages reads the headers of the pages of a column in one row group.
func (f *file) listPages(g *rowGroup, c *column) (pages []page) {
	k := g.chunk(c, f.size)
	at, end := k.start(), k.start()+k.Pages.Size
	for left := k.Pages.Values; left > 0; {
		if at == end {
			damaged("column %q has fewer rows than the footer declares", c.name)
		}
		p := f.readHeader(c, at, end)
		f.checkPage(&p, c, k.Pages.Codec)
		if p.values > left {
			damaged("column %q has more rows than the footer declares", c.name)
		}
		if p.Type == meta.DictionaryPage && len(pages) > 0 {
			damaged("the dictionary of column %q is not its first page", c.name)
		}
		if p.Type == meta.DictionaryPage || p.values > 0 {
			pages = append(pages, p)
		}
		at, left = p.at+int64(p.CompressedPageSize), left-p.values
	}
	return pages
}

func (f *file) readHeader(c *column, at, end int64) page {
	for window := int64(usualHeaderSize); ; window *= 16 {
		data := make([]byte, min(window, end-at))
		fill(f.data, data, at)
		var p page
		size, err := coltype.DecodeStruct(data, &p.PageHeader)
		p.at = at + int64(size)
		if err == nil && p.CompressedPageSize >= 0 && int64(p.CompressedPageSize) <= end-p.at {
			p.DataPageHeader.V.Statistics, p.DataPageHeaderV2.V.Statistics = meta.Statistics{}, meta.Statistics{}
			return p
		}
		if err == nil || window >= min(maxHeaderSize, end-at) {
			damaged("the page of column %q at byte %d has no valid header", c.name, at)
		}
	}
}

// checkPage completes p, and bounds what the library will allocate for it.
func (f *file) checkPage(p *page, c *column, codec meta.CompressionCodec) {
	size, valid := int64(p.UncompressedPageSize), true
	switch p.Type {
	case meta.DictionaryPage:
		h := &p.DictionaryPageHeader.V
		p.decoded = size + 4*int64(h.NumValues)
		fits := int64(h.NumValues)*int64(max(c.Size, 1)) <= size || c.Physical == meta.Boolean && h.NumValues <= 2
		valid = fits && h.NumValues >= 0 && (h.Encoding == meta.Plain || h.Encoding == olderDictionary)
	case meta.DataPage:
		h := &p.DataPageHeader.V
		p.values, p.encoding = int64(h.NumValues), h.Encoding
		if c.Repetition > 0 && h.RepetitionLevelEncoding != meta.RLE || c.Definition > 0 && h.DefinitionLevelEncoding != meta.RLE {
			c.refuseEncoding(meta.BitPacked)
		}
	case meta.DataPageV2:
		p.values, p.encoding = int64(p.DataPageHeaderV2.V.NumValues), p.DataPageHeaderV2.V.Encoding
	}
	if !valid || size < 0 || size > highestRatio(codec)*int64(p.CompressedPageSize) || p.values < 0 {
		damaged("a page of column %q declares sizes that disagree", c.name)
	}
	switch p.encoding {
	case meta.Plain, olderDictionary, meta.RLEDictionary, meta.RLE:
		p.decoded += 4 * p.values
	case meta.DeltaBinaryPacked, meta.DeltaLengthByteArray, meta.DeltaByteArray, meta.ByteStreamSplit, meta.ALP:
		p.decoded += int64(max(c.Size, 4)) * p.values
	default:
		c.refuseEncoding(p.encoding)
	}
	f.checkSize(p, c, max(size, p.decoded))
}

func (c *column) refuseEncoding(encoding meta.Encoding) {
	refuse("column %q has the encoding %s, which is not read; write the file with another", c.name, encoding)
}

func (f *file) checkSize(p *page, c *column, size int64) {
	if size > max(f.pageLimit, pageRatio*int64(p.CompressedPageSize)) {
		refuse("a page of column %q would grow from %d bytes to %d, over the limit of %d MiB; write the file with smaller pages or row groups",
			c.name, p.CompressedPageSize, size, f.pageLimit>>20)
	}
}
