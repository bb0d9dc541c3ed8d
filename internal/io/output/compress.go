package output

import (
	"bytes"
	"io"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// A Compression is what --compress takes. The empty one leaves bytes as they are.
type Compression string

// Both formats define a file as any number of whole members, end to end, so
// pieces of a file are compressed at once, and need no state between them.
const (
	Gzip Compression = "gzip"
	Zstd Compression = "zstd"
)

var extensions = map[Compression]string{Gzip: ".gz", Zstd: ".zst"}

// A packer is one worker's compressors and their buffer.
type packer struct {
	packed bytes.Buffer
	gzip   *gzip.Writer
	zstd   *zstd.Encoder
}

var packers = sync.Pool{New: func() any { return new(packer) }}

// pack overwrites text with one member that holds it. Nothing here can fail:
// the settings are valid, and the bytes go to memory.
func (c Compression) pack(text []byte) []byte {
	if c == "" {
		return text
	}
	p := packers.Get().(*packer)
	defer packers.Put(p)
	p.packed.Reset()
	if c == Zstd {
		if p.zstd == nil {
			p.zstd, _ = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithZeroFrames(true), zstd.WithEncoderLevel(zstd.SpeedFastest),
				zstd.WithWindowSize(memberSize), zstd.WithLowerEncoderMem(true))
		}
		p.packed.Write(p.zstd.EncodeAll(text, p.packed.AvailableBuffer()))
	} else {
		if p.gzip == nil {
			p.gzip, _ = gzip.NewWriterLevel(nil, 2) // higher levels gain little on digits
		}
		p.gzip.Reset(&p.packed)
		_, _ = p.gzip.Write(text)
		_ = p.gzip.Close()
	}
	return append(text[:0], p.packed.Bytes()...)
}

const memberSize = 256 << 10

// A blockWriter compresses members of a fixed size, however its input is cut.
type blockWriter struct {
	w           io.Writer
	compression Compression
	pending     []byte
	started     bool
}

func (b *blockWriter) Write(p []byte) (int, error) {
	if b.compression == "" && len(p) > 0 {
		return b.w.Write(p)
	}
	for rest := p; len(rest) > 0; {
		n := min(len(rest), memberSize-len(b.pending))
		b.pending, rest = append(b.pending, rest[:n]...), rest[n:]
		if len(b.pending) == memberSize {
			if err := b.flush(); err != nil {
				return 0, err
			}
		}
	}
	return len(p), nil
}

func (b *blockWriter) flush() error {
	member := b.compression.pack(b.pending)
	b.pending, b.started = member[:0], true
	_, err := b.w.Write(member)
	return err
}

// Close gives a file without rows one empty member, as no bytes are not valid gzip.
func (b *blockWriter) Close() error {
	if b.compression == "" || b.started && len(b.pending) == 0 {
		return nil
	}
	return b.flush()
}
