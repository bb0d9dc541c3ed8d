package evaluate

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go"
)

const parquetMagic = "PAR1"

// isParquet tells the magic from a name that starts with it by the binary data behind.
func isParquet(head []byte) bool {
	return bytes.HasPrefix(head, []byte(parquetMagic)) && len(head) > len(parquetMagic) &&
		head[len(parquetMagic)] < ' ' && !isBlank(head[len(parquetMagic)])
}

// spellParquet reads the first two columns and the part, which is the column of
// that name or else the third. The file is nil unless it is a plain one.
func spellParquet(file *io.SectionReader) (_ io.Reader, err error) {
	if file == nil {
		return nil, errors.New("a Parquet file cannot be read from a pipe or compressed as a whole; give the file itself")
	}
	defer blameParquet(&err)
	table, err := parquet.OpenFile(file, file.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	paths := table.Schema().Columns()
	columns := []int{0, 1, 2}[:min(len(paths), rowFields)]
	if named := slices.IndexFunc(paths, func(path []string) bool { return isHeader([]byte(path[0])) }); named >= 0 && len(paths) >= rowFields {
		columns = append(slices.DeleteFunc(columns, func(c int) bool { return c == named })[:2], named)
	}
	s := &parquetSpeller{groups: table.RowGroups(), columns: columns, width: len(paths), batch: make([]parquet.Row, rowsPerBatch)}
	return &speller{next: s.next}, nil
}

// blameParquet words the library's errors, and the panics that damaged files cause in it.
func blameParquet(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
	if *err != nil && *err != io.EOF { //nolint:errorlint // a wrapped end is a file cut short
		*err = fmt.Errorf("the Parquet data cannot be read as an assignment (%.120q); write or copy it again", (*err).Error())
	}
}

type parquetSpeller struct {
	groups  []parquet.RowGroup
	rows    parquet.Rows // of the first group, once it is open
	columns []int
	width   int
	batch   []parquet.Row
}

func (s *parquetSpeller) next(text []byte) (whole []byte, err error) {
	defer blameParquet(&err)
	if len(s.groups) == 0 {
		return text, io.EOF
	}
	if s.rows == nil {
		s.rows = s.groups[0].Rows()
	}
	n, err := s.rows.ReadRows(s.batch)
	for _, row := range s.batch[:n] {
		if len(row) != s.width {
			return nil, errors.New("a column holds lists")
		}
		for _, column := range s.columns {
			switch cell := row[column]; cell.Kind() {
			case parquet.Int32, parquet.Int64:
				text = strconv.AppendInt(text, cell.Int64(), 10)
			case parquet.ByteArray:
				text = append(append(append(text, '"'), bytes.ReplaceAll(cell.ByteArray(), doubledQuote[:1], doubledQuote)...), '"')
			default:
				return nil, fmt.Errorf("column %d has a cell that is missing, or is neither an integer nor text", column+1)
			}
			text = append(text, '\t')
		}
		text[len(text)-1] = '\n'
	}
	if errors.Is(err, io.EOF) {
		err = s.rows.Close()
		s.groups, s.rows = s.groups[1:], nil
	} else if n == 0 && err == nil {
		err = io.ErrNoProgress
	}
	return text, err
}
