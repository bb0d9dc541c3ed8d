package edgelist

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cleave/internal/input/ids"
	"cleave/internal/input/lines"
)

// padded returns text as a chunk would hold it, with digits in the padding.
func padded(text string) []byte {
	buffer := []byte(text + strings.Repeat("7", lines.Padding))
	return buffer[:len(text):len(buffer)]
}

func checkKernelAgrees(t *testing.T, text string) {
	t.Helper()
	var portable, vector ids.Batch
	wantLines, wantErr := Dialect{Tabular: true}.parse(padded(text+"\n"), &portable, false)
	gotLines, gotErr := Dialect{Tabular: true}.parse(padded(text+"\n"), &vector, hasKernel)
	if gotLines != wantLines || fmt.Sprint(gotErr) != fmt.Sprint(wantErr) || !slices.Equal(vector.Ends, portable.Ends) {
		t.Fatalf("%q: the kernel gives %v, %d lines, %v; the parser %v, %d lines, %v",
			text, vector.Ends, gotLines, gotErr, portable.Ends, wantLines, wantErr)
	}
}

func TestKernelAgreesWithTheParser(t *testing.T) {
	if !hasKernel {
		t.Skip("this processor runs no kernel")
	}
	// Every byte value, in every place of lines of every shape.
	for _, line := range []string{"1 2", "10\t200\r", "123456789 987654321 0.5 abcdefg", "0 0 0\r"} {
		for at := range line {
			for c := range 256 {
				checkKernelAgrees(t, "5 6\n"+line[:at]+string([]byte{byte(c)})+line[at+1:]+"\n7 8")
			}
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	number := func() string { return strconv.FormatUint(random.Uint64N(1<<random.IntN(40)), 10) }
	for range 20_000 {
		checkKernelAgrees(t, number()+" "+number()+strings.Repeat(" 1", random.IntN(12))+"\n"+number()+"\t"+number())
	}
}

func TestKernelTakesCommonLines(t *testing.T) {
	if !hasKernel {
		t.Skip("this processor runs no kernel")
	}
	const common = "0 999999999\n10\t7\r\n3 4 0.5 1082008561\n"
	ends := make([]uint32, 8)
	used, records := commonLines(padded(common+"01 2\n"), ends, ' ', '\t')
	if used != len(common) || !slices.Equal(ends[:2*records], []uint32{0, 999999999, 10, 7, 3, 4}) {
		t.Errorf("it took %d bytes and gave %v", used, ends[:2*records])
	}
}

func FuzzParse(f *testing.F) {
	f.Add("1 2\n30\t40 5\r\n# 6\n07 8")
	f.Add("4611686018427387903")
	f.Add("4611686018427387904")
	f.Fuzz(func(t *testing.T, text string) {
		checkKernelAgrees(t, text)
		want, err := strconv.ParseUint(text, 10, 62)
		plain := err == nil && strconv.FormatUint(want, 10) == text
		if text == "" {
			return
		}
		buffer := padded(text)
		if got, ok := plainNumber(buffer[:cap(buffer)], 0, len(text)); ok != plain || ok && got != want {
			t.Errorf("%q is read as %d, %v", text, got, ok)
		}
	})
}
