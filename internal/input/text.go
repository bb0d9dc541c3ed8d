package input

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"

	"cleave/internal/input/edgelist"
	"cleave/internal/input/lines"
)

// A head is the start of a stream, read to learn its format and then read again.
type head struct {
	bytes []byte
	rest  io.Reader
	whole bool
}

// extend reads on until the head has size bytes or is the whole stream.
func (h *head) extend(size int) error {
	have := len(h.bytes)
	if h.whole || have >= size {
		return nil
	}
	h.bytes = slices.Grow(h.bytes, size-have)
	n, err := lines.Fill(h.rest, h.bytes[have:size])
	h.bytes = h.bytes[:have+n]
	if h.whole = errors.Is(err, io.EOF); h.whole {
		return nil
	}
	return err
}

// stream returns the whole stream, head included.
func (h *head) stream() io.Reader {
	if h.whole {
		return bytes.NewReader(h.bytes)
	}
	return io.MultiReader(bytes.NewReader(h.bytes), h.rest)
}

// sample returns the first rows, if they are those of an edge list.
func (h *head) sample() (*edgelist.Sample, error) {
	const most = 4 * lines.MaxLength
	for size := 16 << 10; ; size *= 4 {
		if err := h.extend(size); err != nil {
			return nil, err
		}
		if err := refuseBinary(h.bytes); err != nil {
			return nil, err
		}
		if sample, enough := edgelist.TakeSample(h.bytes, h.whole); enough || size >= most {
			return sample, sample.Check()
		}
	}
}

// readFile adds the records of one file to the builder.
func (r *reading) readFile(ctx context.Context, path string) (err error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	f, err := r.open(ctx, path)
	if err != nil {
		return err
	}
	defer f.close()
	raw := &countingReader{Reader: f}
	text := &head{rest: raw}
	if err := text.extend(magicSize); err != nil {
		return err
	}
	compressed := bytes.HasPrefix(text.bytes, []byte(gzipMagic))
	if compressed {
		r.gzipped++
		var unzipped *gunzipper
		if unzipped, err = newGunzipper(text.stream()); err != nil {
			return err
		}
		text = &head{rest: unzipped}
		defer func() {
			// A pipe could keep us waiting for the rest.
			if _, badLine := errors.AsType[*edgelist.Fault](err); badLine && f.section != nil {
				err = unzipped.blame(err)
			}
		}()
	}
	sample, err := text.sample()
	if err != nil {
		return err
	}

	var chunks lines.Splitter
	if f.section != nil && !compressed {
		whole := lines.NewRange(f.section, 0, f.section.Size(), r.chunkSize)
		r.expect(whole.Estimate(), f.section.Size())
		chunks = whole
	} else {
		chunks = lines.NewStream(text.stream(), func() int64 { return raw.count }, r.chunkSize)
	}
	before := r.builder.Len()
	lineCount, err := r.parseChunks(ctx, stop, chunks, sample.Dialect())
	if err != nil {
		return err
	}
	warning, err := sample.Review(lineCount, r.builder.Len()-before)
	if warning != "" {
		r.warnings = append(r.warnings, displayName(path)+": "+warning)
	}
	return err
}

// expect makes room for the records of all the input, so that they need not be
// moved, from an estimate of the lines in a first plain file of the given size.
func (r *reading) expect(lineCount int, size int64) {
	const shortestRecord, spare = 4, 1.25
	records := float64(min(int64(lineCount), size/shortestRecord))
	// A small file says little about large ones after it.
	if r.builder.Len() == 0 && size >= 1<<20 {
		records *= float64(max(r.total-r.done, size)) / float64(size)
		records *= spare
	}
	r.builder.Expect(int(records))
}
