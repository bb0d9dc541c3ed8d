package rmat

import (
	"fmt"
	"strings"
	"testing"
)

var parses = map[string]string{
	"rmat:scale=20,edge-factor=16":                         "rmat:scale=20,edge-factor=16,seed=1",
	"rmat:seed=0, edge-factor=2,scale=48":                  "rmat:scale=48,edge-factor=2,seed=0",
	"rmat:scale=1,edge-factor=1,seed=18446744073709551615": "seed=18446744073709551615",
	"rmat:":                              "scale is missing",
	"rmat:scale=4":                       "edge-factor is missing",
	"rmat:scale=4,edgefactor=2":          `"edgefactor" is not a setting`,
	"rmat:scale=4,scale=4,edge-factor=2": "scale is given twice",
	"rmat:scale,edge-factor=2":           "scale must be a whole number",
	"rmat:scale=4,edge-factor=1.5":       `not "1.5"`,
	"rmat:scale=4,edge-factor=2,seed=-1": `not "-1"`,
	"rmat:scale=49,edge-factor=2":        "the scale must be from 1 to 48",
	"rmat:scale=4,edge-factor=0":         "the edge factor must be from 1",
}

func TestParse(t *testing.T) {
	for text, want := range parses {
		spec, err := Parse(text)
		got := spec.String()
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gave %q, want %q", text, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range parses {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		spec, err := Parse(text)
		if strings.Contains(fmt.Sprint(err), "\n") {
			t.Fatalf("the error %q is not one line", err)
		}
		if again, errAgain := Parse(spec.String()); err == nil && (again != spec || errAgain != nil || spec.Records() < 2) {
			t.Fatalf("%v was read back as %v, %v", spec, again, errAgain)
		}
	})
}
