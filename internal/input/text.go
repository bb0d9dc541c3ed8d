package input

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"

	"cleave/internal/input/edgelist"
	"cleave/internal/input/lines"
	"cleave/internal/input/share"
)

var errResized = errors.New("the file changed its size while it was read; run again once it is complete")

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

// readText adds the records of a piece of an edge list to the builder. Every
// piece is read as the start of its file says, so the ranks agree on the format.
func (r *reading) readText(ctx context.Context, path string, piece share.Piece, o *outcome) (err error) {
	parsing, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	f, err := r.open(parsing, path)
	if err != nil {
		return err
	}
	defer f.close()
	if !piece.Whole() && (f.section == nil || f.section.Size() != piece.Size) {
		return errResized
	}
	raw := &countingReader{Reader: interruptible{ctx, f}}
	text := &head{rest: raw}
	if err := text.extend(magicSize); err != nil {
		return err
	}
	if o.compressed = bytes.HasPrefix(text.bytes, []byte(gzipMagic)); o.compressed {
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
	switch {
	case f.section != nil && !o.compressed:
		if piece.Whole() {
			piece.To = f.section.Size()
		}
		own := lines.NewRange(f.section, piece.From, piece.To, r.chunkSize)
		r.expect(own.Estimate(), piece.To-piece.From)
		chunks = own
	case piece.Whole():
		chunks = lines.NewStream(text.stream(), func() int64 { return raw.count }, r.chunkSize)
	default:
		size, err := gunzippedSize(interruptible{ctx, io.NewSectionReader(f.section, 0, piece.Size)})
		if err != nil {
			return err
		}
		from, to := piece.Of(size)
		done := func() int64 { return min(max(raw.count, piece.From), piece.To) - piece.From }
		chunks = lines.NewStream(lines.Within(text.stream(), from, to), done, r.chunkSize)
	}
	before := r.builder.Len()
	o.Lines, err = r.parseChunks(parsing, stop, chunks, sample.Dialect())
	o.Records, o.review = r.builder.Len()-before, sample.Review
	o.badLine, _ = errors.AsType[*edgelist.Fault](err)
	return err
}

// expect makes room for the records of all the share, so that they need not be
// moved, from an estimate of the lines in a first plain piece of the given size.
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
