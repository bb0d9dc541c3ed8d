package input

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestOwnInputs(t *testing.T) {
	type row struct{ Src, Dst string }
	for name, c := range map[string]struct {
		shares []string
		want   string
	}{
		"names":         {[]string{parquetOf[row](), parquetOf(row{"b", "a"}), "", parquetOf(row{"c", "7"}, row{"a", "b"})}, "b-a c-7 a-b | 7 b a c"},
		"arrays":        {[]string{npyOf[int64]("<i8", "1, 2", 5, -1), npyOf[int64]("<i8", "0, 2"), npyOf[int32]("<i4", "1, 2", -1, 2)}, "5--1 -1-2 | 2 5 -1"},
		"all empty":     {[]string{"", parquetOf[row]()}, "no edges"},
		"other ends":    {[]string{"src,dst,w\n1,2,3\n", "w,a,b\n0.5,1,2\n0.25,2,3\n0.75,3,1\n"}, "give --columns"},
		"a later fault": {[]string{"1 2\n", "1 2\n3\n"}, "line 2"},
	} {
		shares, failed := usual.readSharesWith(t, len(c.shares), Options{OwnInput: true}, func(rank int) []string {
			return []string{filepath.Join(tree{"g": c.shares[rank]}.write(t), "g")}
		})
		if failed != nil && !strings.Contains(failed.Error(), c.want) {
			t.Errorf("%s: %v", name, failed)
		}
		if failed == nil && spellWeighted(shares...) != c.want {
			t.Errorf("%s: got %s", name, spellWeighted(shares...))
		}
	}
}
