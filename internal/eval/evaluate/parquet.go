package evaluate

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"cleave/internal/io/input/parquet"
)

const parquetMagic = "PAR1"

// isParquet tells the magic from a name that starts with it by the binary data behind.
func isParquet(head []byte) bool {
	return bytes.HasPrefix(head, []byte(parquetMagic)) && len(head) > len(parquetMagic) &&
		head[len(parquetMagic)] < ' ' && !isBlank(head[len(parquetMagic)])
}

// spellParquet reads the first two columns and the part, which is the column of
// that name or else the third. The file is nil unless it is a plain one.
func spellParquet(file *io.SectionReader) (io.Reader, error) {
	if file == nil {
		return nil, errors.New("a Parquet file cannot be read from a pipe or compressed as a whole; give the file itself")
	}
	var columns []int
	rows, err := parquet.NewReader(file, file.Size(), func(names []string) []int {
		columns = []int{0, 1, 2}[:min(len(names), rowFields)]
		named := slices.IndexFunc(names, func(name string) bool { return isHeader([]byte(name)) })
		if named >= 0 && len(names) >= rowFields {
			columns = append(slices.DeleteFunc(columns, func(c int) bool { return c == named })[:2], named)
		}
		return columns
	})
	if err != nil {
		return nil, err
	}
	return &speller{next: func(text []byte) ([]byte, error) {
		err := rows.Read(rowsPerBatch, func(column int, cell []byte) {
			if isPart(cell) {
				text = append(text, cell...)
			} else {
				text = append(append(append(text, '"'), bytes.ReplaceAll(cell, doubledQuote[:1], doubledQuote)...), '"')
			}
			text = append(text, '\t')
			if column == len(columns)-1 {
				text[len(text)-1] = '\n'
			}
		})
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		return text, err
	}}, nil
}
