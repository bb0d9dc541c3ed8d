package sized

import (
	"strconv"
	"strings"
	"testing"
)

func FuzzNumber(f *testing.F) {
	for digits := range 22 {
		for _, after := range []string{"", " 5", "x", "\xb0", "/", ":"} {
			f.Add("1234567890987654321098"[:digits] + after)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		field := text[:strings.IndexAny(text+" ", " \t")]
		want, _ := strconv.ParseUint(field, 10, 64)
		isNumber := field != "" && strings.Trim(field, "0123456789") == ""
		// Digits past the end must not be read, and the room for them may be absent.
		padded := Line(text + "99999999")
		for _, line := range []Line{padded[:len(text)], padded[:len(text):len(text)]} {
			got, ok := line.Number()
			if ok != isNumber || ok && min(got, maxCount+1) != min(want, maxCount+1) {
				t.Fatalf("%q: got %d, %v", text, got, ok)
			}
		}
	})
}
