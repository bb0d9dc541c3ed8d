package coltype

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	meta "github.com/parquet-go/parquet-go/format"
)

// Magic starts and ends a Parquet file.
const Magic = "PAR1"

// Open has the library open a file that is only a footer. That is how it makes
// its own types from the fields of a schema, each followed by those below it.
func Open(fields int, elements []meta.SchemaElement, groups ...meta.RowGroup) (file *parquet.File, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	root := meta.SchemaElement{Name: "cleave"}
	root.NumChildren.Set(int32(fields))
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &meta.FileMetaData{Schema: slices.Insert(slices.Clip(elements), 0, root), RowGroups: groups})
	if err != nil {
		return nil, err
	}
	whole := slices.Concat([]byte(Magic), footer, binary.LittleEndian.AppendUint32(nil, uint32(len(footer))), []byte(Magic))
	return parquet.OpenFile(bytes.NewReader(whole), int64(len(whole)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
}

// DecodeStruct decodes the structure at the start of data, and returns its size.
// The library recurses without a bound, so a first walk proves that the nesting
// ends, and that every element is there.
func DecodeStruct[T any](data []byte, into *T) (size int, err error) {
	reader := new(thrift.CompactProtocol).NewReaderFromBytes(data)
	if err := walk(reader, thrift.STRUCT, 0); err != nil {
		return 0, err
	}
	size = reader.BytesRead()
	reader.ResetBytes(data[:size])
	return size, thrift.NewDecoder(reader).Decode(into)
}

// walk passes over one value, which takes at least a byte.
func walk(r thrift.Reader, kind thrift.Type, depth int) (err error) {
	if depth > MaxDepth {
		return errors.New("it nests too deeply")
	}
	switch kind {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = r.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = r.ReadInt64()
	case thrift.DOUBLE:
		_, err = r.ReadFloat64()
	case thrift.BINARY:
		_, err = r.ReadBytes()
	case thrift.LIST, thrift.SET:
		var list thrift.List
		for list, err = r.ReadList(); err == nil && list.Size > 0; list.Size-- {
			err = walk(r, list.Type, depth+1)
		}
	case thrift.STRUCT:
		for err == nil {
			var field thrift.Field
			if field, err = r.ReadField(); err != nil || field.Type == thrift.STOP {
				break
			}
			// A boolean field's value is in its type.
			if field.Type != thrift.TRUE && field.Type != thrift.FALSE {
				err = walk(r, field.Type, depth+1)
			}
		}
	default:
		err = errors.New("it holds a type that Parquet does not use")
	}
	return err
}
