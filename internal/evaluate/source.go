package evaluate

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/gzip"
)

const (
	chunkSize   = 256 << 10
	longestLine = 1 << 20
)

// readBatches hands the text to visit as batches of runs of whole lines.
func readBatches(ctx context.Context, options Options, chunkSize, perBatch int, visit func([][]byte) error) error {
	from := options.Stdin
	if options.Path != "-" {
		file, err := os.Open(options.Path)
		if cause, ok := errors.AsType[*fs.PathError](err); ok {
			return cause.Err
		}
		defer func() { _ = file.Close() }()
		from = file
	}
	text := bufio.NewReader(from)
	if magic, _ := text.Peek(2); string(magic) == "\x1f\x8b" {
		inflated, err := gzip.NewReader(text)
		if err != nil {
			return fmt.Errorf("gzip: %w", err)
		}
		text = bufio.NewReader(inflated)
	}
	if mark, _ := text.Peek(3); string(mark) == "\xef\xbb\xbf" {
		_, _ = text.Discard(3)
	}
	buffers := make([]bytes.Buffer, perBatch)
	var rest []byte
	for done := false; !done && ctx.Err() == nil; {
		var batch [][]byte
		for len(batch) < perBatch && !done {
			buffer := &buffers[len(batch)]
			buffer.Reset()
			buffer.Write(rest)
			_, err := io.CopyN(buffer, text, int64(chunkSize))
			if done = errors.Is(err, io.EOF); err != nil && !done {
				return err
			}
			end := buffer.Len()
			if !done {
				end = bytes.LastIndexByte(buffer.Bytes(), newline) + 1
			}
			if rest = append(rest[:0], buffer.Bytes()[end:]...); len(rest) > longestLine {
				return fmt.Errorf("a line is longer than %d bytes", longestLine)
			}
			batch = append(batch, buffer.Bytes()[:end])
		}
		if err := visit(batch); err != nil {
			return err
		}
	}
	return ctx.Err()
}
