package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"cleave/internal/testutil"
)

// keptOf reads Parquet files with the library alone. It returns the type of each column but
// the ends and the part, and the rows of those columns with their levels, in sorted order.
func keptOf(t *testing.T, pattern string) (types, rows []string) {
	for _, path := range must(filepath.Glob(pattern)) {
		data := must(os.ReadFile(path))
		file := must(parquet.OpenFile(bytes.NewReader(data), int64(len(data))))
		kept := map[int]bool{}
		types = nil
		for i, path := range file.Schema().Columns() {
			if i >= 2 && path[0] != "part" {
				leaf, _ := file.Schema().Lookup(path...)
				kept[i] = true
				types = append(types, fmt.Sprint(path, leaf.Node.Type(), leaf.Node.Type().Kind(), leaf.MaxRepetitionLevel, leaf.MaxDefinitionLevel))
			}
		}
		reader, row := parquet.NewReader(file), make([]parquet.Row, 1)
		for range file.NumRows() {
			if _, err := reader.ReadRows(row); err != nil && !errors.Is(err, io.EOF) {
				t.Fatal(err)
			}
			var cells []string
			for _, v := range row[0] {
				if kept[v.Column()] {
					cells = append(cells, fmt.Sprintf("%d/%d/%x", v.RepetitionLevel(), v.DefinitionLevel(), v.Bytes()))
				}
			}
			rows = append(rows, strings.Join(cells, " "))
		}
	}
	slices.Sort(rows)
	// The library adds this annotation to a bare integer, which means the same.
	for i := range types {
		types[i] = regexp.MustCompile(`INT\((32|64),true\)`).ReplaceAllString(types[i], "INT$1")
	}
	return types, rows
}

func expectKeptColumns(t *testing.T, source string) {
	c := newCluster(t)
	c.save("in.parquet", string(must(os.ReadFile(source))))
	const job, parts = " -k 2 --keep-columns ", "--layout parts --output-format parquet "
	for _, line := range []string{
		"partition in.parquet" + job + "-o one.parquet",
		"partition in.parquet" + job + parts + "-o parts",
		"convert in.parquet --keep-columns -o in.csr",
		"partition in.csr" + job + "-o mapped.parquet",
		"convert in.csr --keep-columns -o edges.parquet",
		"refine one.parquet --graph in.csr --keep-columns -o refined.parquet",
		"evaluate one.parquet --graph in.parquet",
	} {
		c.succeed(c.start("cleave " + line))
	}
	c.succeed(c.startAll(c.lines(3, "in.parquet"+job+parts+"-o ranks"))...)
	c.succeed(c.startAll(c.lines(2, "in.csr"+job+"--output-format parquet -o pieces"))...)
	wantTypes, wantRows := keptOf(t, source)
	for _, output := range []string{"one.parquet", "parts/part-*", "mapped.parquet", "edges.parquet", "refined.parquet", "ranks/part-*", "pieces/rank-*"} {
		types, rows := keptOf(t, filepath.Join(c.dir, output))
		if len(types) == 0 || !slices.Equal(types, wantTypes) || !slices.Equal(rows, wantRows) {
			t.Errorf("%s has %q with\n%q, want %q with\n%q", output, types, rows, wantTypes, wantRows)
		}
	}
}

func TestParquetKeepsTypesValuesAndNulls(t *testing.T) {
	for _, name := range []string{"types", "types-v2", "nested"} {
		t.Run(name, func(t *testing.T) { expectKeptColumns(t, "../io/input/parquet/testdata/"+name+".parquet") })
	}
	t.Run("decimal-column", func(t *testing.T) { expectKeptColumns(t, testutil.Path(t, "inputs/decimal-column.parquet")) })
}

func TestListsAreRefusedInText(t *testing.T) {
	c := newCluster(t)
	c.save("in.parquet", string(must(os.ReadFile("../io/input/parquet/testdata/nested.parquet"))))
	for _, output := range []string{"out.csv", "out --layout dgl"} {
		c.fail(exitFailed, `"items" holds lists`, c.start("cleave partition in.parquet -k 1 --keep-columns -o "+output))
	}
}

func TestBinaryIDsStayBinary(t *testing.T) {
	type edge struct{ Src, Dst []byte }
	c := newCluster(t)
	want := []edge{{[]byte{0xff, 0}, []byte{0xe9}}}
	c.check(parquet.WriteFile(filepath.Join(c.dir, "in.parquet"), want))
	c.succeed(c.start("cleave convert in.parquet -o in.csr"))
	c.succeed(c.start("cleave partition in.csr -k 1 -o out.parquet"))
	data := must(os.ReadFile(filepath.Join(c.dir, "out.parquet")))
	file := must(parquet.OpenFile(bytes.NewReader(data), int64(len(data))))
	got := must(parquet.Read[struct {
		Source []byte `parquet:"source"`
	}](bytes.NewReader(data), file.Size()))
	if file.Root().Column("source").Type().LogicalType() != nil || !bytes.Equal(got[0].Source, want[0].Src) {
		t.Errorf("got %x in %v", got, file.Schema())
	}
}

func TestRanksRefuseAHeadingThatIsNotUTF8(t *testing.T) {
	c := newCluster(t)
	c.save("in.csv", "src,dst,caf\xe9\n1,2,x\n2,3,y\n")
	c.fail(exitFailed, "--encoding", c.startAll(c.lines(2, "in.csv -k 2 --keep-columns -o out.parquet"))...)
}

func TestAKeyOfTheFoldersIsKept(t *testing.T) {
	rows, last, err := readAs("partition", testutil.Path(t, "inputs/hive-by-year"), "-k", "1", "--keep-columns", "--output-format", "csv", "-o", "-")
	if want := "source,target,part,weight,year\n1,2,0,10,2020\n1,3,0,20,2020\n2,3,0,30,2021\n3,4,0,40,2021\n"; err != nil || rows != want {
		t.Errorf("got %q, %s", rows, last)
	}
}

func TestAQuoteInANameIsQuoted(t *testing.T) {
	c, graph := newCluster(t), must(filepath.Abs(testutil.Path(t, "inputs/inner-quote.csv")))
	c.succeed(c.start("cleave partition -k 1 -o out.tsv " + graph))
	c.succeed(c.start("cleave evaluate out.tsv --graph " + graph))
	if got := c.joined("out.tsv"); got != "\"5\"\" disk\"\ta\t0\nb\tc\t0\n\"3\"\" disk\"\td\t0\ne\tf\t0\n" {
		t.Errorf("got %q", got)
	}
}
