package jsonl

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/go-json-experiment/json/jsontext"
)

var errNoObject = errors.New("the line is no single JSON object; write an object for each edge, on a line of its own")

// deepest is how far objects within objects are opened into columns.
const deepest = 8

// A walker visits the fields of objects, one line at a time.
type walker struct {
	decoder jsontext.Decoder
	line    bytes.Buffer // which the decoder reads in place
	name    []byte
	text    []byte
}

// A visitor gets a field's name, such as edge.src, and its value. A string comes without
// its quotes and escapes. Both are valid during the call.
type visitor func(name, value []byte, kind jsontext.Kind) error

// walk visits the fields of the object that is all of line.
func (w *walker) walk(line []byte, visit visitor) error {
	w.line = *bytes.NewBuffer(line)
	w.decoder.Reset(&w.line)
	w.name = w.name[:0]
	if line[0] != '{' {
		return errNoObject
	}
	err := w.object(visit)
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		if errors.Is(err, io.ErrUnexpectedEOF) {
			return errors.New("the JSON object does not end on its line; write each on one line, and check that the file is whole")
		}
		return fmt.Errorf("the line is no valid JSON: %w, at byte %d; correct it, or give --encoding if the file is not UTF-8", syntax.Err, syntax.ByteOffset+1)
	}
	if err == nil && w.decoder.InputOffset() < int64(len(line)) {
		return errNoObject
	}
	return err
}

func (w *walker) object(visit visitor) error {
	if _, err := w.decoder.ReadToken(); err != nil {
		return err
	}
	outer := len(w.name)
	for w.decoder.PeekKind() != '}' {
		key, err := w.decoder.ReadValue()
		if err != nil {
			return err
		}
		w.name = unquote(w.name[:outer], key)
		if w.decoder.PeekKind() == '{' && w.decoder.StackDepth() < deepest {
			w.name = append(w.name, '.')
			err = w.object(visit)
		} else {
			err = w.field(visit)
		}
		if err != nil {
			return err
		}
	}
	_, err := w.decoder.ReadToken()
	return err
}

func (w *walker) field(visit visitor) error {
	value, err := w.decoder.ReadValue()
	switch {
	case err != nil:
		return err
	case value.Kind() == 'n':
		return visit(w.name, nil, 'n')
	case value.Kind() == '"':
		w.text = unquote(w.text[:0], value)
		return visit(w.name, w.text, '"')
	}
	return visit(w.name, value, value.Kind())
}

func unquote(dst []byte, quoted jsontext.Value) []byte {
	dst, _ = jsontext.AppendUnquote(dst, quoted) // the decoder has checked it
	return dst
}
