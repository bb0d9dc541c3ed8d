package input

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"

	"cleave/internal/io/input/share"
	"cleave/internal/io/rmat"
)

const (
	sampleSize = 4096
	// The files share this many samples, but each has its start and its end taken.
	samples = 64
)

var errUnshared = errors.New("a stream cannot be shared between ranks; save it to a file that every host can read")

// Fingerprint returns a digest of the files' sizes and of a few blocks of each.
// Hosts with equal copies get the same one, wherever they keep them.
func Fingerprint(paths []string) (string, error) {
	paths, err := Files(paths)
	if err != nil {
		return "", err
	}
	digest := sha256.New()
	for _, path := range paths {
		if err := digestFile(digest, path, max(samples/len(paths), 2)); err != nil {
			return "", inFile(path, err)
		}
	}
	return hex.EncodeToString(digest.Sum(nil)[:16]), nil
}

func digestFile(digest hash.Hash, path string, count int) error {
	if IsGenerated(path) {
		spec, err := rmat.Parse(path)
		digest.Write([]byte(spec.String()))
		return err
	}
	size, regular, err := sizeOf(path)
	if err != nil {
		return err
	}
	if !regular {
		return errUnshared
	}
	digest.Write(binary.LittleEndian.AppendUint64(nil, uint64(size)))
	last := max(size-sampleSize, 0)
	places := []int64{last}
	for i := range int64(count - 1) {
		places = append(places, last/int64(count-1)*i)
	}
	return digestBlocks(digest, path, places...)
}

func digestBlocks(digest hash.Hash, path string, places ...int64) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // nothing was written
	block := make([]byte, sampleSize)
	for _, at := range places {
		n, err := f.ReadAt(block, at)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		digest.Write(block[:n])
	}
	return nil
}

// compareCuts makes sure that ranks which share a file see the same bytes where
// one takes over from the other. If not, a record could be lost or doubled.
func (r *reading) compareCuts(paths []string, pieces []share.Piece) error {
	var cuts [2][]byte // where this share starts and ends, if that is within a file
	for _, p := range pieces {
		for side, at := range [2]int64{p.From, p.To} {
			if at == 0 || at == p.Size {
				continue
			}
			digest := sha256.New()
			digest.Write(fmt.Appendln(nil, p.File, at, p.Size))
			if err := digestBlocks(digest, paths[p.File], max(at-sampleSize, 0), at); err != nil {
				return inFile(paths[p.File], err)
			}
			cuts[side] = digest.Sum(nil)
		}
	}
	type shareEnd struct {
		Empty  bool
		Digest []byte
	}
	ends := share.Gather(r.group, shareEnd{len(pieces) == 0, cuts[1]})
	for rank := r.group.Rank() - 1; rank >= 0 && len(pieces) > 0; rank-- {
		if ends[rank].Empty {
			continue
		}
		if bytes.Equal(ends[rank].Digest, cuts[0]) {
			break
		}
		return inFile(paths[pieces[0].File], fmt.Errorf("the copies of ranks %d and %d differ; give every host the same files", rank, r.group.Rank()))
	}
	return nil
}
