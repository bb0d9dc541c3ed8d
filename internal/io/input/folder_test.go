package input

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"cleave/internal/graph"
	"cleave/internal/io/coltype"
)

// A tree has the content of each file by its path. A path that ends in a slash is an empty folder.
type tree map[string]string

func (files tree) write(t *testing.T) (root string) {
	t.Helper()
	root = t.TempDir()
	for name, content := range files {
		err := os.MkdirAll(filepath.Dir(root+"/"+name), 0o700)
		if err == nil && !strings.HasSuffix(name, "/") {
			err = os.WriteFile(filepath.Join(root, name), []byte(content), 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return root
}

func parquetOf[T any](rows ...T) string {
	var file bytes.Buffer
	if err := parquet.Write(&file, rows, parquet.MaxRowsPerRowGroup(50)); err != nil {
		panic(err)
	}
	return file.String()
}

// spellTable returns the kept headers with their types, and then each record with its cells.
func spellTable(t *testing.T, g *graph.Graph) string {
	var lines []string
	var types []*coltype.Type
	if c := g.Columns; c != nil {
		types = make([]*coltype.Type, len(c.Headers))
		var heads []string
		for i, header := range c.Headers {
			if c.HasType(i) {
				var err error
				if types[i], err = coltype.Decode(c.Types[i]); err != nil {
					t.Fatal(err)
				}
				header += ":" + types[i].String()
			}
			heads = append(heads, header)
		}
		lines = append(lines, strings.Join(heads, "|"))
	}
	for i, r := range g.Records {
		cells := []string{string(g.AppendID(nil, r.U)), string(g.AppendID(nil, r.V))}
		if g.Columns != nil {
			for cell := range g.Columns.Cells(i) {
				if typ := types[len(cells)-2]; typ != nil {
					v, _ := typ.NextValue(cell)
					cell = typ.Text(v, new([]byte))
					if v.Missing > 0 {
						cell = []byte("null")
					}
				}
				cells = append(cells, string(cell))
			}
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	return strings.Join(lines, "; ")
}

// A folderCase reads a tree, or some paths in it. Want is what spellTable gives, or "error: " and a part of one.
type folderCase struct {
	files tree
	paths []string
	opts  Options
	want  string
}

func checkFolders(t *testing.T, cases map[string]folderCase) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			root := c.files.write(t)
			paths := []string{root}
			if c.paths != nil {
				paths = nil
			}
			for _, path := range c.paths {
				paths = append(paths, filepath.Join(root, path))
			}
			source, err := usual.read(t, c.opts, paths...)
			if cause, isError := strings.CutPrefix(c.want, "error: "); isError {
				if err == nil || !strings.Contains(strings.ReplaceAll(err.Error(), root, ""), cause) {
					t.Fatalf("got the error %v, want %q", err, cause)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			if got := spellTable(t, source.Graph); got != c.want {
				t.Fatalf("got %q, want %q", got, c.want)
			}
			usual.checkSharesWith(t, 3, c.opts, paths...)
		})
	}
}

func TestKeysOfFoldersAreColumns(t *testing.T) {
	type (
		half struct{ Dst, Weight int32 }
		edge struct{ Src, Dst int32 }
	)
	keep, skip := Options{KeepColumns: true}, Options{KeepColumns: true, SkipIncomplete: true}
	bySource := tree{"src=1/p": parquetOf(half{2, 10}, half{3, 20}), "src=2/p": parquetOf(half{3, 30})}
	nullSource := tree{"src=1/p": parquetOf(half{2, 10}), "src=__HIVE_DEFAULT_PARTITION__/p": parquetOf(half{3, 30}), "src=x/p": parquetOf(half{4, 40})}
	nullText := tree{"src=1/p": "dst,w\n2,10\n", "src=NULL/p": "dst,w\n3,30\n", "src=x/p": "dst,w\n4,40\n"}
	headless := tree{"src=1/p": "2,10\n3,20\n", "src=2/p": "3,30\n"}
	checkFolders(t, map[string]folderCase{
		"an end":               {files: bySource, opts: keep, want: "Weight:INT32; 1|2|10; 1|3|20; 2|3|30"},
		"an end by --columns":  {files: bySource, opts: Options{Columns: [2]string{"dst", "src"}}, want: "2|1; 3|1; 3|2"},
		"an end by position":   {files: bySource, opts: Options{Columns: [2]string{"3", "1"}}, want: "1|2; 1|3; 2|3"},
		"one of its folders":   {files: bySource, paths: []string{"src=2"}, want: "2|3"},
		"its files by name":    {files: bySource, paths: []string{"src=2/p", "src=1/p"}, want: "2|3; 1|2; 1|3"},
		"an end of CSV":        {files: tree{"dst=a%20b/p": "w,src\n0.5,x\n1.5,4000000000\n", "dst=7/p": "w,src\n2.5,9\n"}, opts: keep, want: "w; 9|7|2.5; x|a b|0.5; 4000000000|a b|1.5"},
		"one column of CSV":    {files: tree{"src=1/p": "dst\n2\n3\n", "src=2/p": "dst\n3\n"}, want: "1|2; 1|3; 2|3"},
		"one column of names":  {files: tree{"from=Ann Lee/p": "to\nBob Ray\n\"Cy, Jr\"\n"}, want: "Ann Lee|Bob Ray; Ann Lee|Cy, Jr"},
		"one unusual column":   {files: tree{"who=a/p": "whom\nb\nc\n"}, opts: Options{Columns: [2]string{"who", "whom"}}, want: "a|b; a|c"},
		"an end of JSON":       {files: tree{"src=1/p": "{\"dst\":2}\n{\"dst\":\"b\"}\n"}, want: "1|2; 1|b"},
		"an end by value":      {files: tree{"src=1.0/p": "dst\n1\n"}, opts: Options{IDs: "number"}, want: "1|1"},
		"no header":            {files: headless, want: "error: --columns with the key"},
		"no header, and told":  {files: headless, opts: Options{Columns: [2]string{"src", "1"}}, want: "1|2; 1|3; 2|3"},
		"no header, no end":    {files: tree{"source=web/year=2020/p": "1 2\n2 3\n"}, want: "1|2; 2|3"},
		"both ends":            {files: tree{"src=1/dst=2/p": "w,t\n0.5,1.5\n"}, want: "error: both ends"},
		"a null end":           {files: nullSource, want: "error: --skip-incomplete"},
		"a null end, skipped":  {files: nullSource, opts: skip, want: "Weight:INT32; 1|2|10; x|4|40"},
		"a null end of text":   {files: nullText, want: "error: --skip-incomplete"},
		"a null text, skipped": {files: nullText, opts: skip, want: "w; 1|2|10; x|4|40"},
		"also in the files":    {files: tree{"src=1/p": parquetOf(edge{1, 2}), "src=2/p": parquetOf(edge{2, 3})}, opts: keep, want: "; 1|2; 2|3"},
		"kept, with their types": {opts: keep, files: tree{
			"year=2020/day=2020-02-29/_tag=a%2Fb%3D+100%/zip=007/p":        parquetOf(edge{1, 2}),
			"year=2021/day=__HIVE_DEFAULT_PARTITION__/_tag=%C3%A9/zip=8/p": parquetOf(edge{2, 3}),
			"year=2022/p": parquetOf(edge{3, 4}),
		}, want: "year:INT64|day:DATE|_tag:STRING|zip:STRING; 1|2|2020|2020-02-29|a/b=+100%|007; 2|3|2021|null|é|8; 3|4|2022|null|null|null"},
		"kept after short rows": {opts: keep, files: tree{"y=1/p": "src,dst,w\n1,2,5\n2,3\n", "y=2/p": "src,dst,w\n3,4,\n"}, want: "w|y:INT64; 1|2|5|1; 2|3||1; 3|4||2"},
		"a lone file has none":  {opts: keep, files: tree{"y=1/p": "1 2\n"}, paths: []string{"y=1/p"}, want: "; 1|2"},
	})
}

func TestTablesWithStaleFilesAreRefused(t *testing.T) {
	cases := map[string]folderCase{}
	for sign, name := range map[string]string{
		"_delta_log/0.json": "Delta", ".hoodie/": "Hudi", "_spark_metadata/0": "Spark streaming", "_committed_42": "Databricks", "_started_42": "Databricks",
		"metadata/v3.metadata.json": "Iceberg", "metadata/00001-13ce8356-c317-4507-b233-ca6104faa76e.gz.metadata.json": "Iceberg",
		"snapshot/snapshot-1": "Paimon", "delete_delta_0000002_0000002_0000/": "Hive", "_temporary/": "not finished",
	} {
		for _, path := range []string{".", "db/t", "db/t/y=1", "db/t/y=1/m=2"} {
			cases[fmt.Sprint(len(cases))] = folderCase{files: tree{"db/t/" + sign: "{}", "db/t/y=1/m=2/p": "1 2\n"}, paths: []string{path}, want: "error: " + name}
		}
	}
	table := tree{"t/metadata/v1.metadata.json": "{}", "t/data/2024/p": "1 2\n", "other/p": "2 3\n"}
	cases["any folder below"] = folderCase{files: table, paths: []string{"t/data/2024"}, want: "error: Iceberg"}
	cases["a file by name"] = folderCase{files: table, paths: []string{"t/data/2024/p"}, want: "1|2"}
	cases["a folder beside it"] = folderCase{files: table, paths: []string{"other"}, want: "2|3"}
	cases["other metadata"] = folderCase{files: tree{"metadata/a.metadata.json": "{}", "_temporary/": "", "data/p": "1 2\n"}, paths: []string{"data"}, want: "1|2"}
	checkFolders(t, cases)

	root := table.write(t)
	if err := os.Symlink(filepath.Join(root, "t/data"), filepath.Join(root, "link")); err != nil {
		t.Fatal(err)
	}
	_, err := usual.read(t, Options{}, filepath.Join(root, "link"))
	wantError(t, err, "Iceberg")
	t.Chdir(filepath.Join(root, "t/data"))
	_, err = usual.read(t, Options{}, ".")
	wantError(t, err, "Iceberg")
}

func TestWhatElseAFolderHolds(t *testing.T) {
	cases := map[string]folderCase{
		"only documents":  {files: tree{"README": "a b\n"}, want: "error: holds no files"},
		"another's index": {files: tree{"_manifest.json": `{"files": []}`, "p": "1 2\n"}, want: "1|2"},
	}
	for name := range strings.FieldsSeq("README README.md readme.txt README.karate meta.karate LICENSE LICENSE-MIT Licence.txt COPYING CITATION.cff schema.json schema.csv " +
		"edges.schema.json notes.md MD5SUMS p.sha256 Thumbs.db a_$folder$ _SUCCESS .p.crc dataset_info.json") {
		cases["document "+name] = folderCase{files: tree{name: "two words\n", "p": "1 2\n"}, want: "1|2"}
	}
	for name := range strings.FieldsSeq("citation.txt authors.csv license.csv license_holders.txt meta.csv schema_edges.txt 0001.part") {
		cases["table "+name] = folderCase{files: tree{name: "3 4\n", "z": "1 2\n"}, want: "3|4; 1|2"}
	}
	for name, cause := range map[string]string{"q._COPYING_": "._COPYING_", "p._COPYING_": "._COPYING_", "q.crdownload": "in progress", "p.gz": "twice", "p~": "twice", "p.bak": "twice"} {
		cases["copy "+name] = folderCase{files: tree{name: "1 2\n", "p": "1 2\n"}, want: "error: " + cause}
	}
	checkFolders(t, cases)

	root := tree{"a/p": "1 2\n"}.write(t)
	if err := os.Symlink(root, filepath.Join(root, "a/up")); err != nil {
		t.Fatal(err)
	}
	_, err := usual.read(t, Options{}, root)
	wantError(t, err, "leads back")
}

func TestURLsAreNamed(t *testing.T) {
	for _, url := range []string{"s3://bucket/edges", "gs://bucket/*.parquet", "abfss://box@account/edges", "hdfs:///edges", "dbfs:/edges", "file:///edges"} {
		_, err := Files([]string{url})
		wantError(t, err, "is a URL")
	}
}

func TestFilesOfAFolderAgreeOnTheirEnds(t *testing.T) {
	type (
		ab struct{ Cat, Dog string }
		ba struct{ Dog, Cat string }
	)
	swapped := tree{"1": parquetOf(ab{"a", "b"}), "2": parquetOf(ba{"c", "b"})}
	checkFolders(t, map[string]folderCase{
		"usual headings":     {files: tree{"1": "src,dst\n1,2\n", "2": "to,from\n3,2\n"}, want: "1|2; 2|3"},
		"another order":      {files: swapped, want: "error: its ends would be"},
		"told":               {files: swapped, opts: Options{Columns: [2]string{"cat", "dog"}}, want: "a|b; b|c"},
		"a table of nodes":   {files: tree{"edges.csv": "src,dst\n1,2\n", "nodes.csv": "n,m\n1,30\n2,40\n"}, want: "error: its ends would be"},
		"given one by one":   {files: swapped, paths: []string{"1", "2"}, want: "a|b; c|b"},
		"a file of one row":  {files: tree{"1": triples(300), "2": triples(1)}, want: tripleEnds(300) + "; " + tripleEnds(1)},
		"a short first file": {files: tree{"1": triples(1), "2": triples(300)}, want: tripleEnds(1) + "; " + tripleEnds(300)},
	})
}

type triple struct{ Who, How, Whom string }

func randomTriples(n int) (rows []triple) {
	random := rand.New(rand.NewPCG(1, 0))
	for range n {
		rows = append(rows, triple{fmt.Sprint("e", random.IntN(30)), []string{"likes", "knows"}[random.IntN(2)], fmt.Sprint("e", random.IntN(30))})
	}
	return rows
}

func triples(n int) string { return parquetOf(randomTriples(n)...) }

func tripleEnds(n int) string {
	var records []string
	for _, row := range randomTriples(n) {
		records = append(records, row.Who+"|"+row.Whom)
	}
	return strings.Join(records, "; ")
}

// A key has one value in each file, so only several files show that it shares its ids with a column.
func TestAKeyIsJudgedByAllItsValues(t *testing.T) {
	type rest struct{ Whom, How string }
	groups := map[string][]rest{}
	for _, row := range randomTriples(600) {
		groups[row.Who] = append(groups[row.Who], rest{row.Whom, row.How})
	}
	files := tree{}
	for who, rows := range groups {
		files["who="+who+"/p"] = parquetOf(rows...)
	}
	source, err := usual.read(t, Options{}, files.write(t))
	if err != nil || fmt.Sprint(source.Columns) != "[Whom who]" || len(source.Graph.Keys) != 30 {
		t.Errorf("got %+v, %v", source, err)
	}
}

func TestKeptTypesOfSeveralFiles(t *testing.T) {
	type row[T any] struct {
		Src, Dst int32
		W        T
	}
	keep := Options{KeepColumns: true}
	checkFolders(t, map[string]folderCase{
		"wider":    {opts: keep, files: tree{"1": parquetOf(row[int32]{1, 2, -3}), "2": parquetOf(row[int64]{2, 3, 1 << 40})}, want: "W:INT64; 1|2|-3; 2|3|1099511627776"},
		"optional": {opts: keep, files: tree{"1": parquetOf(row[string]{1, 2, ""}), "2": parquetOf(row[*string]{2, 3, nil})}, want: "W:STRING; 1|2|; 2|3|null"},
		"other":    {opts: keep, files: tree{"1": parquetOf(row[int32]{1, 2, 3}), "2": parquetOf(row[float32]{2, 3, 1})}, want: `error: column "W" is FLOAT here`},
		"unsigned": {opts: keep, files: tree{"1": parquetOf(row[int64]{1, 2, 3}), "2": parquetOf(row[uint64]{2, 3, 1})}, want: "error: give it one type"},
	})
}

func TestIncompleteParquetRowsOnAnyWorkers(t *testing.T) {
	type row struct {
		Src, Dst *string
		N        int32
	}
	var rows []row
	want := []string{"N:INT32"}
	for i := range 1000 {
		r := row{new(fmt.Sprint("v", i%97)), new(fmt.Sprint(i%89, ".0")), int32(i)}
		if i%7 == 0 || i/50 == 3 {
			r.Dst = nil
		} else {
			want = append(want, fmt.Sprintf("%s|%d.0|%d", *r.Src, i%89, i))
		}
		rows = append(rows, r)
	}
	path, opts := writeFile(t, parquetOf(rows...)), Options{SkipIncomplete: true, KeepColumns: true, IDs: "text"}
	source, err := setup{5, 1 << 10}.read(t, opts, path)
	if err != nil || spellTable(t, source.Graph) != strings.Join(want, "; ") || source.Skipped != int64(1001-len(want)) {
		t.Fatalf("got %+v, %v", source, err)
	}
	usual.checkSharesWith(t, 4, opts, path)
	source, err = usual.read(t, Options{IDs: "number"}, writeFile(t, parquetOf(struct{ Src, Dst string }{"2.0", "2e0"})))
	if err != nil || spellTable(t, source.Graph) != "2|2" {
		t.Errorf("by value: got %+v, %v", source, err)
	}
}
