package input

import (
	"errors"
	"os"
	"slices"
	"testing"

	"cleave/internal/io/csrformat"
	"cleave/mmapcsr"
)

func TestSharesCheckTheBlocksThatTheyNeed(t *testing.T) {
	good, err := os.ReadFile(writeCSR(t, writeFile(t, path("vertex-%d vertex-%d\n", 140_000))))
	if err != nil {
		t.Fatal(err)
	}
	layout, err := csrformat.Decode(good[:csrformat.PageSize], int64(len(good)))
	if err != nil {
		t.Fatal(err)
	}
	for kind, section := range layout.Sections {
		if section.Size() == 0 {
			continue
		}
		// In a path, three quarters into any section is the second rank's alone.
		file := slices.Clone(good)
		file[section.Lo+section.Size()*3/4] ^= 1
		damaged := writeFile(t, string(file))
		_, failed := usual.readShares(t, 2, func(int) []string { return []string{damaged} })
		if needed := csrformat.Kind(kind) <= csrformat.Records; !needed && failed != nil ||
			needed && (failed == nil || failed.rank != 1 || !errors.Is(failed.error, mmapcsr.ErrDamaged)) {
			t.Errorf("damage in section %d gave %+v", kind, failed)
		}
	}
	usual.checkShares(t, 2, writeFile(t, string(good[:len(good)-1])))
}
