package input

import (
	"bytes"
	"context"
	"errors"
	"io"

	"cleave/internal/io/input/decode"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/lines"
	"cleave/internal/io/input/share"
)

var errRecordOnCut = errors.New("a quoted cell has a line break where one rank's share ends; close the quote if it is a stray one, or else run cleave convert on one host and give the ranks the .csr file")

// A textPiece is a piece of a text, while it is read.
type textPiece struct {
	*reading
	content *content
	path    string
	piece   share.Piece
	stop    context.CancelCauseFunc // ends the context that it is read under
}

func (t *textPiece) read(ctx context.Context, o *outcome) error {
	encoding := decode.EncodingOf(t.content.bytes, t.Encoding)
	if err := refuseBinary(t.content.bytes, encoding); err != nil {
		return refusal{err}
	}
	if err := t.content.decode(encoding, t.Skip); err != nil {
		return err
	}
	body, err := t.openBody()
	if err != nil {
		return err
	}
	if err := t.begin(body.Description, o); err != nil {
		return err
	}
	o.Encoding, o.review = encoding.String(), body.Review
	text, err := t.source(ctx, encoding, body)
	if err != nil {
		return err
	}

	// What a line means may depend on those in the shares of lower ranks.
	var at place
	if !t.piece.First() && (body.Count != nil || body.Spans) {
		if at, err = t.parseChunks(ctx, t.stop, text.lines(text.start, text.from), body.Body, place{}, false); err != nil {
			return err
		}
	}
	start, records := place{Totals: format.Totals{Counted: at.Counted}, unfinished: at.unfinished}, t.builder.Len()
	if t.piece.First() {
		start.Lines = body.headerLines
	}
	end, err := t.parseChunks(ctx, t.stop, text.lines(text.from, text.to), body.Body, start, true)
	if last := t.piece.To == t.piece.Size; err == nil && end.unfinished != nil && (last || !body.Spans) {
		fault := &format.Fault{Line: end.Lines + 1, Cause: errRecordOnCut}
		err = fault
		if last {
			fault.Cause = end.cause
		}
	}
	o.Totals = end.Totals
	o.Records, o.Counted = t.builder.Len()-records, end.Counted-start.Counted
	o.badLine, _ = errors.AsType[*format.Fault](err)
	return err
}

func (r *reading) listLimit() lines.Limit { return lines.ListLimit(r.Memory, r.pool.Size()) }

// A headedBody is a body, and the number of lines above it.
type headedBody struct {
	*format.Body
	headerLines int
}

func (t *textPiece) openBody() (headedBody, error) {
	c := t.content
	text, err := c.firstLines(t.mayHoldLists, t.listLimit().Length)
	if err != nil {
		return headedBody{}, t.locate(err)
	}
	t.heedKeys(text)
	head := format.Head{Path: t.path, Text: text, Whole: c.whole, Skipped: t.Skip}
	head.Sample = func(from int) ([][]byte, bool, error) {
		runs, spread, err := c.sample(text, from, t.piece.File == 0)
		return runs, spread, t.locate(err)
	}
	body, err := t.openText(head, t.pool.Size())
	if err != nil {
		return headedBody{}, err
	}
	return headedBody{body, t.Skip + bytes.Count(text[:body.Start], []byte{'\n'})}, nil
}

// locate gives its line to a fault of the encoding that has ended the head.
func (t *textPiece) locate(err error) error {
	if !errors.Is(err, decode.ErrUndecodable) {
		return err
	}
	return &format.Fault{Line: t.Skip + bytes.Count(t.content.bytes, []byte{'\n'}) + 1, Cause: err}
}

// A source gives the lines that start in a range of a text's bytes.
type source struct {
	// The body starts at start, and the piece is from..to of it.
	start, from, to int64
	lines           func(from, to int64) lines.Splitter
}

// source returns the text of a file.
func (t *textPiece) source(ctx context.Context, encoding decode.Encoding, body headedBody) (source, error) {
	c, piece, limit := t.content, t.piece, lines.EdgeLimit
	if body.Lists {
		limit = t.listLimit()
	}
	start := min(body.Start, len(c.bytes)) // the head may have been given its last line feed
	s := source{start: int64(start)}
	section := c.plain
	switch {
	case section != nil:
		// Offsets count from after the byte-order mark and the skipped lines, as the head's do.
		above := c.file.section.Size() - section.Size()
		s.from, s.to = max(piece.From-above, 0), max(piece.To-above, 0)
		if piece.Whole() {
			s.to = section.Size()
		}
		s.lines = func(from, to int64) lines.Splitter { return lines.NewRange(section, from, to, t.chunkSize, limit) }
		t.expect(lines.NewRange(section, s.from, s.to, t.chunkSize, limit).Estimate(), s.to-s.from)
	case piece.Whole():
		s.lines = func(int64, int64) lines.Splitter {
			return lines.NewStream(c.from(start), c.raw.count.Load, t.chunkSize, limit)
		}
	default:
		size, err := t.textSize(ctx, encoding)
		if err != nil {
			return s, err
		}
		s.from, s.to = piece.Of(size)
		text := lines.NewWindow(c.from(0))
		done := func() int64 { return min(max(c.raw.count.Load(), piece.From), piece.To) - piece.From }
		s.lines = func(from, to int64) lines.Splitter {
			return lines.NewStream(text.Within(from, to), done, t.chunkSize, limit)
		}
	}
	s.from = max(s.from, s.start)
	return s, nil
}

// textSize reads the whole file to learn the size of its text, which no
// compressed format states for certain.
func (t *textPiece) textSize(ctx context.Context, encoding decode.Encoding) (int64, error) {
	again, err := t.unpack(ctx, t.path, t.piece)
	if err != nil {
		return 0, err
	}
	defer again.close()
	if err := again.decode(encoding, t.Skip); err != nil {
		return 0, err
	}
	return io.Copy(io.Discard, again.from(0))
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
