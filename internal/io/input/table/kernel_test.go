package table

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"cleave/internal/io/input/lines"
)

// amongDigits returns text as a chunk would hold it, with digits in the padding.
func amongDigits(text string) []byte {
	buffer := []byte(text + strings.Repeat("7", lines.Padding))
	return buffer[:len(text):len(buffer)]
}

func TestKernelTakesCommonLines(t *testing.T) {
	if !hasKernel {
		t.Skip("this processor runs no kernel")
	}
	const common = "0 999999999\n10\t7\r\n3 4 0.5 1082008561\n"
	ends := make([]uint32, 8)
	used, records := commonLines(amongDigits(common+"01 2\n"), ends, ' ', '\t', true)
	if used != len(common) || !slices.Equal(ends[:2*records], []uint32{0, 999999999, 10, 7, 3, 4}) {
		t.Errorf("it took %d bytes and gave %v", used, ends[:2*records])
	}
}

func FuzzPlainNumber(f *testing.F) {
	f.Add("07")
	f.Add("4611686018427387903")
	f.Add("4611686018427387904")
	f.Fuzz(func(t *testing.T, text string) {
		want, err := strconv.ParseUint(text, 10, 62)
		plain := err == nil && strconv.FormatUint(want, 10) == text
		if text == "" {
			return
		}
		buffer := amongDigits(text)
		if got, ok := decimalValue(buffer[:cap(buffer)], 0, len(text)); ok != plain || ok && got != want {
			t.Errorf("%q is read as %d, %v", text, got, ok)
		}
	})
}
