package jsonl

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/go-json-experiment/json/jsontext"
)

// FuzzWalk compares the fields of a line with those that encoding/json finds.
func FuzzWalk(f *testing.F) {
	f.Add([]byte(`{"a":"b\u00e9\n","c":-1.5e3,"d":{"e":null,"f":[1,{}]},"g":true}`))
	f.Add([]byte(`{"a":1} 2`))
	f.Fuzz(func(t *testing.T, line []byte) {
		line = bare(line)
		if len(line) == 0 {
			return
		}
		got := map[string]string{}
		err := new(walker).walk(line, func(name, value []byte, _ jsontext.Kind) error {
			got[string(name)] = string(value)
			return nil
		})
		if err != nil {
			return
		}
		var fields map[string]json.RawMessage
		if err := json.Unmarshal(line, &fields); err != nil {
			t.Fatalf("%q was accepted: %v", line, err)
		}
		for name, raw := range fields {
			want := string(raw)
			if raw[0] == '"' || raw[0] == 'n' {
				want = ""
				_ = json.Unmarshal(raw, &want)
			}
			// An inner key can be spelled as an outer one with a dot is.
			if raw[0] != '{' && !bytes.ContainsRune([]byte(name), '.') && got[name] != want {
				t.Fatalf("%q: %q is %q, want %q", line, name, got[name], want)
			}
		}
	})
}
