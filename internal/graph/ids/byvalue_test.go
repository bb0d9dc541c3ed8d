package ids

import (
	"math/big"
	"regexp"
	"testing"
)

// FuzzAppendPlain checks against exact fractions that the value stays, in the one plain spelling.
func FuzzAppendPlain(f *testing.F) {
	for _, number := range []string{"2", "002.500", "-0.0", "+1e3", "12e-5", ".5", "5.", "1.2.3", "e", "18446744073709551616", "1e99999"} {
		f.Add(number)
	}
	isPlain := regexp.MustCompile(`^(0|-?([1-9]\d*(\.\d*[1-9])?|0\.\d*[1-9]))$`).Match
	isSmall := regexp.MustCompile(`^[-+]?(\d{1,6}\.?\d*|\.\d+)(e-?\d)?$`).MatchString
	f.Fuzz(func(t *testing.T, number string) {
		plain, err := AppendPlain(nil, []byte(number))
		if err != nil {
			if isSmall(number) && len(number) < 7 {
				t.Fatalf("%q: %v", number, err)
			}
			return
		}
		want, _ := new(big.Rat).SetString(number)
		got, _ := new(big.Rat).SetString(string(plain))
		if !isPlain(plain) || want == nil || got.Cmp(want) != 0 {
			t.Fatalf("%q became %q", number, plain)
		}
	})
}
