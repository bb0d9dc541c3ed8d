package input

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
)

const gzipMagic = "\x1f\x8b"

var (
	errGzipCut     = errors.New("the gzip data is cut short; download or copy the file again")
	errGzipDamaged = errors.New("the gzip data is damaged; download or copy the file again")
)

// A gunzipper reads all the members of a gzip file. It returns io.EOF only
// after the last one's checksum has matched.
type gunzipper struct{ members *gzip.Reader }

func newGunzipper(compressed io.Reader) (*gunzipper, error) {
	members, err := gzip.NewReader(bufio.NewReaderSize(compressed, 64<<10))
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return &gunzipper{members}, explainGzip(err)
}

func (g *gunzipper) Read(p []byte) (int, error) {
	n, err := g.members.Read(p)
	return n, explainGzip(err)
}

func explainGzip(err error) error {
	_, corrupt := errors.AsType[flate.CorruptInputError](err)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errGzipCut
	case corrupt, errors.Is(err, gzip.ErrChecksum), errors.Is(err, gzip.ErrHeader):
		return errGzipDamaged
	}
	return err
}

// blame returns the true cause of a fault in the text. Damage turns into bad
// lines before the checksum shows it, so this reads on, though not for long.
func (g *gunzipper) blame(fault error) error {
	if _, err := io.CopyN(io.Discard, g, 64<<20); errors.Is(err, errGzipDamaged) {
		return err
	}
	return fault
}

// gunzippedSize reads a whole gzip file to learn the size of its text. The size
// that the file states is that of its last member only, and modulo 2^32.
func gunzippedSize(compressed io.Reader) (int64, error) {
	text, err := newGunzipper(compressed)
	if err != nil {
		return 0, err
	}
	return io.Copy(io.Discard, text)
}
