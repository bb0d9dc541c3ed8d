package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cleave/internal/io/input"
	"cleave/internal/sys/parallel"
)

func TestSavedFormsHoldTheList(t *testing.T) {
	folder := t.TempDir()
	list := filepath.Join(folder, "list")
	if err := os.WriteFile(list, []byte("0 10\n0 7\n7 10\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, form := range savedForms {
		path := filepath.Join(folder, form.file)
		if err := saveAs(form.write, list, path); err != nil {
			t.Fatal(err)
		}
		source, err := input.Read(t.Context(), parallel.NewPool(1, nil), []string{path}, input.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var text []byte
		for _, r := range source.Graph.Records {
			text = append(source.Graph.AppendID(append(source.Graph.AppendID(text, r.U), '-'), r.V), ' ')
		}
		want := "0-10 0-7 7-10 "
		if strings.Contains(form.title, "names") {
			want = "v0-v10 v0-v7 v7-v10 "
		}
		if err := source.Close(); err != nil || string(text) != want {
			t.Errorf("%s: got %q, %v", form.title, text, err)
		}
	}
}
