package input

import (
	"bytes"
	"io"

	"cleave/internal/io/input/ends"
	"cleave/internal/io/input/lines"
)

const (
	mostRuns = 16
	// A sample is this part of the lines, so that a folder of small files is read no slower for it.
	sampledPart = 256
	// It has at least so many lines. The first file needs more, as the others must agree with it.
	fewestOfFirst, fewestOfOthers = 2000, 100
	shortestRun                   = 25
	// A stream is sampled within so many bytes of its start.
	streamReach = 4 * lines.MaxLength
)

// sample implements format.Head.Sample. Head is the first lines of the text, and first is set for the first file.
func (c *content) sample(head []byte, from int, first bool) (runs [][]byte, spread bool, err error) {
	fewest := int64(fewestOfOthers)
	if first {
		fewest = fewestOfFirst
	}
	lineSize := int64(len(head)-from)/int64(bytes.Count(head[from:], []byte{'\n'})+1) + 1
	budget := func(textSize int64) int64 {
		return min(max(textSize/sampledPart, fewest*lineSize), ends.SampleRows*lineSize, streamReach)
	}
	if c.plain != nil {
		runs, err = sampleRuns(c.plain, int64(from), budget(c.plain.Size()), lineSize, true)
		return runs, true, err
	}
	// A pipe has no size, and text packs to about a quarter.
	size := budget(1 << 40)
	if c.file.section != nil {
		size = budget(4 * c.file.section.Size())
	}
	if err := c.extend(from + streamReach); err != nil {
		return nil, false, err
	}
	runs, err = sampleRuns(io.NewSectionReader(bytes.NewReader(c.bytes), 0, int64(len(c.bytes))), int64(from), size, lineSize, c.whole)
	return runs, c.whole, err
}

// sampleRuns returns about size bytes of whole lines, in runs that are evenly spread
// over text from the start of a line on. Complete is set if text ends with a line.
func sampleRuns(text *io.SectionReader, from, size, lineSize int64, complete bool) (runs [][]byte, err error) {
	count, left := min(max(size/lineSize/shortestRun, 1), mostRuns), text.Size()-from
	if left <= size+size/4 {
		count, size = 1, max(left, 0)
	}
	size /= count
	for i := range count {
		at := from + (left-size)*i/max(count-1, 1)
		run := make([]byte, size, size+1+lines.Padding)
		if n, err := text.ReadAt(run, at); n < len(run) {
			return nil, err
		}
		if i == count-1 && complete {
			run = append(run, '\n')
		}
		if i > 0 {
			run = run[bytes.IndexByte(run, '\n')+1:]
		}
		runs = append(runs, run[:bytes.LastIndexByte(run, '\n')+1])
	}
	return runs, nil
}
