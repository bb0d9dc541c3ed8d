package parquet

import (
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"

	"cleave/internal/parallel"
)

// maxDepth bounds how deep metadata may nest.
const maxDepth = 100

var errTooDeep = errors.New("it nests too deeply")

// damaged aborts to the nearest parallel.Catch, as every fault in this package does.
func damaged(cause string, args ...any) {
	parallel.Abort(fmt.Errorf("the Parquet file is damaged: %s; copy or write it again", fmt.Sprintf(cause, args...)))
}

func refuse(message string, args ...any) { parallel.Abort(fmt.Errorf(message, args...)) }

// fill reads all of dst, which must lie within the file.
func fill(file io.ReaderAt, dst []byte, at int64) {
	if n, err := file.ReadAt(dst, at); n < len(dst) {
		if errors.Is(err, io.EOF) {
			damaged("it is cut short")
		}
		parallel.Abort(err)
	}
}

// decodeStruct decodes the structure at the start of data, and returns its size.
// The library allocates a list by its declared length and recurses without a
// bound, so a first walk proves that every element is there.
func decodeStruct[T any](data []byte, into *T) (size int, err error) {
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
	if depth > maxDepth {
		return errTooDeep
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
