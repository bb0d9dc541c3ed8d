package input

import (
	"context"
	"errors"
	"fmt"
	"io"

	"cleave/internal/io/input/decode"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/share"
)

// sniffSize is how much of a file shows whether it is text, and how its lines end.
const sniffSize = 16 << 10

// A content is an open file, unpacked.
type content struct {
	*head
	file        *file
	raw         *countingReader
	compression decode.Compression // or empty
	unpacker    *decode.Reader     // or nil
	plain       *io.SectionReader  // the text, if that can be read at any place
}

// unpack opens the content of a piece's file. The caller must close it.
func (r *reading) unpack(ctx context.Context, path string, piece share.Piece) (_ *content, err error) {
	f, err := r.open(ctx, path)
	if err != nil {
		return nil, err
	}
	raw := &countingReader{Reader: interruptible{r.job, f}}
	c := &content{head: &head{rest: raw}, file: f, raw: raw}
	defer func() {
		if err != nil {
			c.close()
		}
	}()
	if !piece.Whole() && (f.section == nil || f.section.Size() != piece.Size) {
		return nil, errChanged
	}
	if err := c.extend(magicSize); err != nil {
		return nil, err
	}
	var packed bool
	c.compression, packed = decode.Detect(c.bytes)
	if packed {
		if c.unpacker, err = decode.NewReader(c.from(0), c.compression, r.pool.Size()); err != nil {
			return nil, err
		}
		c.head = &head{rest: c.unpacker}
	}
	return c, c.extend(sniffSize)
}

func (c *content) close() {
	if c.unpacker != nil {
		_ = c.unpacker.Close() // it only frees memory
	}
	c.file.close()
}

// decode turns the content into text, without its first lines.
func (c *content) decode(encoding decode.Encoding, skip int) error {
	text, skipped, err := skipLines(encoding.Reader(c.from(0)), skip)
	c.head = &head{rest: text}
	if file := c.file.section; file != nil && c.unpacker == nil && encoding.Plain() {
		above := int64(encoding.Mark) + skipped
		c.plain = io.NewSectionReader(file, above, file.Size()-above)
	}
	return err
}

// readPiece adds the records of a piece to the builder. Every piece is read as
// the start of its file says, so the ranks agree on the format.
func (r *reading) readPiece(ctx context.Context, path string, piece share.Piece, o *outcome) error {
	parsing, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	c, err := r.unpack(parsing, path, piece)
	if err != nil {
		return err
	}
	defer c.close()
	o.Compression = string(c.compression)
	if binary := r.binaryFormat(path, c.bytes); binary != nil {
		if len(c.bytes) == 0 {
			return nil
		}
		if r.Skip > 0 || r.Encoding != "" {
			return fmt.Errorf("this is read as %s, which is no text; leave out --skip and --encoding", binary.Name)
		}
		return r.readBinary(ctx, c, binary, piece, o)
	}
	err = (&textPiece{reading: r, content: c, path: path, piece: piece, stop: stop}).read(parsing, o)
	// A pipe could keep us waiting for the rest.
	if _, badLine := errors.AsType[*format.Fault](err); badLine && c.unpacker != nil && c.file.section != nil {
		err = c.unpacker.Blame(err, r.blameReach())
	}
	return err
}

// blameReach is how much more is unpacked after a bad line, all of which the unpacker may keep.
func (r *reading) blameReach() int64 {
	const most = 64 << 20
	if r.Memory == 0 {
		return most
	}
	return min(most, r.Memory/8)
}

// begin notes how a file is understood, before its first record is added.
func (r *reading) begin(d format.Description, o *outcome) error {
	if r.peeking {
		return errPeeked
	}
	if r.assignment != nil && d.Shape == 0 {
		return errNoParts
	}
	if r.weightTable && d.Ends != [2]int{} {
		return errors.New("an array of weights must be a plain file; unpack or save it")
	}
	if r.Columns[0] != "" && !d.Endpoints {
		return errNoColumns(d.Title)
	}
	if (r.Header != "" || r.Separator != "" || r.Quote != "") && !d.Delimited || r.Comment != "" && !d.Commented {
		return fmt.Errorf("this is read as %s, which is no text table; leave out --header and --separator, --quote and --comment, or name another --format", d.Title)
	}
	d.Bipartite = d.Bipartite && !r.OneSide
	// Files that differ in this are refused in the end.
	o.Description = d
	if d.Bipartite && r.builder.Len() == 0 {
		r.builder.SplitSides()
	}
	return nil
}
