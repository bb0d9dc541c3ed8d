package evaluate

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"

	"cleave/internal/io/input/decode"
	"cleave/internal/io/input/lines"
)

const (
	stdinPath = "-"
	// A chunk's text and rows should stay in the cache between the steps.
	chunkSize = 256 << 10
)

// A source is the text of an assignment, in chunks.
type source struct {
	lines.Splitter
	size int64 // of the file, or 0 if that is unknown
}

// openSource opens the assignment, and closes it when ctx ends. Neither it nor
// the source blocks after that, even on a silent pipe.
func openSource(ctx context.Context, options Options, chunkSize, readAhead int) (source, error) {
	var s source
	opened := make(chan error, 1)
	go func() { opened <- s.open(ctx, options, chunkSize, readAhead) }()
	select {
	case err := <-opened:
		return s, explainRead(err)
	case <-ctx.Done():
		return source{}, ctx.Err()
	}
}

func (s *source) open(ctx context.Context, options Options, chunkSize, readAhead int) error {
	raw := &meter{from: options.Stdin}
	var section *io.SectionReader
	if options.Path != stdinPath {
		file, err := os.Open(options.Path)
		if err != nil {
			return err
		}
		context.AfterFunc(ctx, func() { _ = file.Close() }) // nothing was written
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			s.size, section = info.Size(), io.NewSectionReader(file, 0, info.Size())
		}
		raw.from = file
	}
	buffered := bufio.NewReaderSize(raw, 64<<10)
	head, err := peek(buffered)
	if err != nil {
		return err
	}
	closeText := func() {}
	if format, packed := decode.Detect(head); packed {
		unpacked, err := decode.NewReader(buffered, format, 1)
		if err != nil {
			return err
		}
		closeText = func() { _ = unpacked.Close() } // its faults show in reading
		buffered, section = bufio.NewReaderSize(unpacked, 64<<10), nil
		if head, err = peek(buffered); err != nil {
			closeText()
			return err
		}
	}
	text, plain, err := asText(buffered, head, section, options.Encoding)
	if err != nil || plain && section != nil {
		if closeText(); err == nil {
			s.Splitter = lines.NewRange(section, 0, s.size, chunkSize, lines.EdgeLimit)
		}
		return err
	}
	s.Splitter = startReadingAhead(ctx, lines.NewStream(text, func() int64 { return raw.bytes }, chunkSize, lines.EdgeLimit), readAhead, closeText)
	return nil
}

// asText returns the content as lines of text, and whether it is that as it stands.
func asText(content io.Reader, head []byte, file *io.SectionReader, name string) (text io.Reader, plain bool, err error) {
	switch {
	case bytes.HasPrefix(head, []byte(npyMagic)):
		text, err = spellNPY(content)
	case isParquet(head):
		text, err = spellParquet(file)
	default:
		encoding := decode.EncodingOf(head, name)
		return encoding.Reader(content), encoding.Plain(), nil
	}
	return text, false, err
}

// peek returns enough of the start of a file to tell how it was saved.
func peek(r *bufio.Reader) ([]byte, error) {
	head, err := r.Peek(r.Size())
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

// explainRead rewords an error of the file, to follow the file's name.
func explainRead(err error) error {
	if inPath, ok := errors.AsType[*fs.PathError](err); ok {
		return inPath.Err
	}
	return err
}

// A meter counts the bytes read.
type meter struct {
	from  io.Reader
	bytes int64
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.from.Read(p)
	m.bytes += int64(n)
	return n, err
}

// An aheadReader fills chunks on a goroutine of its own, so that a pipe or a
// decompressor keeps flowing while the workers score the last batch.
type aheadReader struct {
	stop        <-chan struct{}
	full, spent chan lines.Chunk
}

func startReadingAhead(ctx context.Context, from lines.Splitter, chunks int, done func()) aheadReader {
	r := aheadReader{ctx.Done(), make(chan lines.Chunk, chunks), make(chan lines.Chunk, chunks)}
	for range chunks {
		r.spent <- lines.Chunk{}
	}
	go func() {
		defer done()
		defer close(r.full)
		for {
			select {
			case c := <-r.spent:
				if !from.Next(&c) {
					return
				}
				r.full <- c
			case <-r.stop:
				return
			}
		}
	}()
	return r
}

// Next trades c for a full chunk, so neither channel ever overflows.
func (r aheadReader) Next(c *lines.Chunk) bool {
	select {
	case next, ok := <-r.full:
		if ok {
			r.spent <- *c
			*c = next
		}
		return ok
	case <-r.stop:
		return false
	}
}
