package comm

import (
	"bytes"
	"errors"
	"math"
	"testing"

	"cleave/internal/sys/parallel"
)

func FuzzWhatIsWrittenIsRead(f *testing.F) {
	f.Add(uint64(0), int64(0), []byte{})
	f.Add(uint64(1<<32), int64(-1), []byte("edge"))
	f.Add(uint64(math.MaxUint64), int64(math.MinInt64), bytes.Repeat([]byte{0xff}, 128))
	f.Fuzz(func(t *testing.T, u uint64, i int64, b []byte) {
		var w Writer
		w.Uint(u)
		w.Int(i)
		w.Bytes(b)
		read := func(r Reader) error {
			return parallel.Catch(func() error {
				if r.Uint() != u || r.Int() != i || !bytes.Equal(r.Bytes(), b) || r.More() {
					return errors.New("it reads as something else")
				}
				return nil
			})
		}
		if err := read(Reader(w)); err != nil {
			t.Errorf("%x: %v", w, err)
		}
		for end := range w {
			if err := read(Reader(w[:end])); !errors.Is(err, ErrMalformed) {
				t.Errorf("the first %d bytes of %x: error %v", end, w, err)
			}
		}
	})
}

func FuzzAnyBytesAreReadOrRefused(f *testing.F) {
	f.Add([]byte{1, 2, 'a', 'b'})
	f.Add([]byte{0x80})
	f.Add(bytes.Repeat([]byte{0xff}, 11))
	f.Add(append(append([]byte{0}, bytes.Repeat([]byte{0xff}, 9)...), 1))
	f.Fuzz(func(t *testing.T, message []byte) {
		var again Writer
		err := parallel.Catch(func() error {
			for r := Reader(message); r.More(); {
				again.Uint(r.Uint())
				again.Bytes(r.Bytes())
			}
			return nil
		})
		if err != nil && !errors.Is(err, ErrMalformed) || len(again) > len(message) {
			t.Errorf("%x reads as %x, error %v", message, again, err)
		}
	})
}
