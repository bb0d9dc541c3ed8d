// Package decode undoes what was done to a text to store it: compression
// (Detect, NewReader) and encodings (EncodingOf).
package decode

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// A Compression is a compressed format, by the name of its usual program.
type Compression string

// The formats that NewReader reads.
const (
	Gzip  Compression = "gzip"
	Zstd  Compression = "zstd"
	Bzip2 Compression = "bzip2"
	Xz    Compression = "xz"
)

const (
	// MagicSize is how many bytes Detect needs.
	MagicSize = 10
	// MaxWindow bounds the history that a zstd or xz file can make us keep.
	// zstd --ultra -22 and zstd --long need this much, xz -9 half of it.
	MaxWindow = 128 << 20
)

// The errors of a Reader wrap one of these, unless its source failed.
var (
	ErrCut     = errors.New("cut short; download or copy the file again")
	ErrDamaged = errors.New("damaged; download or copy the file again")
	ErrWindow  = fmt.Errorf("packed with a window above the limit of %d MiB", MaxWindow>>20)
)

// Detect returns the compression of the file that starts with head.
func Detect(head []byte) (Compression, bool) {
	magic := string(head[:min(len(head), MagicSize)])
	switch {
	case strings.HasPrefix(magic, "\x1f\x8b"):
		return Gzip, true
	case strings.HasPrefix(magic, "\xfd7zXZ\x00"):
		return Xz, true
	case strings.HasPrefix(magic, "\x28\xb5\x2f\xfd"),
		len(magic) >= 4 && magic[0]&0xf0 == 0x50 && magic[1:4] == "\x2a\x4d\x18": // pzstd opens with a skippable frame
		return Zstd, true
	case len(magic) == MagicSize && magic[:3] == "BZh" && (magic[4:] == "1AY&SY" || magic[4:] == "\x17\x72\x45\x38\x50\x90"):
		// A text may start with BZh, so the magic of a block or of the end must follow.
		return Bzip2, true
	}
	return "", false
}

// A Reader unpacks all the streams of a file. It returns io.EOF only after the
// last one has ended as its format demands.
type Reader struct {
	format  Compression
	source  source
	data    io.Reader
	release func()
	err     error
}

// NewReader returns the data that r holds in compressed form. Only zstd uses
// more than one thread. The caller must Close the result.
func NewReader(r io.Reader, format Compression, threads int) (*Reader, error) {
	d := &Reader{format: format, source: source{r: r}, release: func() {}}
	packed := bufio.NewReaderSize(&d.source, 64<<10)
	_, err := packed.Peek(1)
	if err == nil {
		err = d.open(packed, threads)
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		return nil, d.explain(err)
	}
	return d, nil
}

func (d *Reader) open(packed *bufio.Reader, threads int) (err error) {
	switch d.format {
	case Gzip:
		d.data, err = newMembers(packed)
	case Bzip2:
		d.data = bzip2.NewReader(packed)
	case Xz:
		d.data, err = xz.ReaderConfig{DictCap: MaxWindow}.NewReader(packed)
	case Zstd:
		const stages = 4 // of the library's pipeline
		var frames *zstd.Decoder
		frames, err = zstd.NewReader(packed, zstd.WithDecoderConcurrency(min(max(threads, 1), stages)),
			zstd.WithDecoderMaxWindow(MaxWindow), zstd.WithDecoderMaxMemory(MaxWindow), zstd.WithDecoderLowmem(false))
		if err == nil {
			d.data, d.release = frames, frames.Close
		}
	default:
		panic("decode: unknown compression " + d.format)
	}
	return err
}

func (d *Reader) Read(p []byte) (int, error) {
	if d.err != nil {
		return 0, d.err
	}
	n, err := d.data.Read(p)
	// The xz library takes an end of input between two blocks for the end of the stream.
	if errors.Is(err, io.EOF) && d.format == Xz && !d.source.endsInXzFooter() {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		d.err = d.explain(err)
	}
	return n, d.err
}

// Close frees the decoder. It does not close the source.
func (d *Reader) Close() error {
	d.release()
	return nil
}

// Blame returns the true cause of a fault in the unpacked data. Damage turns
// into bad lines before a checksum shows it, so this reads on, for at most so many bytes.
func (d *Reader) Blame(fault error, most int64) error {
	if _, err := io.CopyN(io.Discard, d, most); errors.Is(err, ErrDamaged) {
		return err
	}
	return fault
}

func (d *Reader) explain(err error) error {
	if failure := d.source.failure.Load(); failure != nil {
		return *failure
	}
	_, wideDictionary := errors.AsType[*lzma.ErrDictSize](err)
	switch {
	case errors.Is(err, io.EOF):
		return io.EOF
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s data is %w", d.format, ErrCut)
	case wideDictionary:
		return fmt.Errorf("the xz data is %w; unpack it first with xz -d", ErrWindow)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("the zstd data is damaged or %w; unpack it first with zstd -d --long=31", ErrWindow)
	case errors.Is(err, zstd.ErrUnknownDictionary):
		return errors.New("the zstd data needs a dictionary; unpack it first with zstd -d -D DICTIONARY")
	case d.format == Xz && strings.Contains(err.Error(), "filter"):
		return errors.New("the xz data uses another filter than LZMA2; unpack it first with xz -d")
	}
	return fmt.Errorf("the %s data is %w", d.format, ErrDamaged)
}
