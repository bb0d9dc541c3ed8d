package input

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

func inUTF16(text string) string {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		encoded = append(encoded, byte(unit), byte(unit>>8))
	}
	return string(encoded)
}

func replacing(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

func below(top string) func(string) string { return func(text string) string { return top + text } }

// eachRow rewrites the cells of every line.
func eachRow(edit func(line int, cells []string) []string) func(string) string {
	return func(text string) string {
		lines := strings.Split(strings.TrimSuffix(text, "\n"), "\n")
		for i, line := range lines {
			lines[i] = strings.Join(edit(i, strings.Split(line, ",")), ",")
		}
		return strings.Join(lines, "\n") + "\n"
	}
}

var savedAs = map[string]func(string) string{
	"as it is":          below(""),
	"semicolons":        replacing(",", ";", ".", ","),
	"tabs":              replacing(",", "\t"),
	"bars":              replacing(",", "|"),
	"spaces around":     replacing(",", " , "),
	"CRLF":              replacing("\n", "\r\n"),
	"CR":                replacing("\n", "\r"),
	"empty rows":        replacing("\n", "\n\n,,\n \n"),
	"a last separator":  replacing("\n", ",\n"),
	"capitals":          replacing("source", "SOURCE", "target", "Target"),
	"Neo4j's header":    replacing("source", ":START_ID(Person)", "target", ":END_ID(Person)"),
	"longer headings":   replacing("source", "From Account", "target", "To Account"),
	"a marked header":   below("#"),
	"a commented one":   below("# made by hand, in 2024\n# "),
	"no header":         replacing("source,target,weight\n", ""),
	"a mark":            below("\ufeff"),
	"a title":           below("Edges from source to target, 2024\n\n"),
	"rows of metadata":  below("Report,,\nRows,12,\nExported,2024-01-31\n,,\n"),
	"a line of sep":     func(text string) string { return "sep=;\n" + strings.ReplaceAll(text, ",", ";") },
	"UTF-16":            func(text string) string { return inUTF16("\ufeff" + strings.ReplaceAll(text, ",", "\t")) },
	"no last line feed": func(text string) string { return strings.TrimSuffix(text, "\n") },
	"a repeated header": replacing("7.5\n", "7.5\n\ufeffsource,target,weight\n"),
	"all in quotes":     eachRow(func(_ int, c []string) []string { return []string{`"` + strings.Join(c, `","`) + `"`} }),
	"another order":     eachRow(func(_ int, c []string) []string { return []string{c[2], c[1], c[0]} }),
	"numbered rows":     eachRow(func(i int, c []string) []string { return append([]string{strings.TrimLeft(fmt.Sprint(i), "0")}, c...) }),
	"notes with breaks": eachRow(func(_ int, c []string) []string { return append([]string{"\"a \"\"b\"\"\n7,8,9\n\""}, c...) }),
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	for _, id := range []string{"%d", "Zoë Lee %d"} {
		var clean, want strings.Builder
		for i := range 12 {
			u, v := fmt.Sprintf(id, i+20), fmt.Sprintf(id, i*5%12+20)
			fmt.Fprintf(&clean, "%s,%s,%d.5\n", u, v, i)
			fmt.Fprintf(&want, "; %s %s", u, v)
		}
		for name, save := range savedAs {
			t.Run(name, func(t *testing.T) {
				text := save("source,target,weight\n" + clean.String())
				if id != "%d" && name == "no header" { // names of three words could be an edge list
					wantRefusal(t, text, Options{}, "--separator comma")
					return
				}
				wantGraph(t, text, Options{}, want.String()[2:], "")
				setup{2, 16}.checkShares(t, 5, writeFile(t, text))
			})
		}
	}
}

func by(u, v string) Options { return Options{Columns: [2]string{u, v}} }

func TestReadsTables(t *testing.T) {
	numbers, spelled := path("%d,%d\n", 9), strings.TrimSuffix(path("%d %d; ", 9), "; ")
	for _, c := range []struct {
		name, text    string
		opts          Options
		want, warning string
	}{
		{"quoted separators", "from,to\n\"Doe, J\",\"a \"\"b\"\"\"\n", Options{}, `Doe, J a "b"`, ""},
		{"quotes within a name", "from\tto\n\"Weird Al\" Y\t5\" disk\n", Options{}, `"Weird Al" Y 5" disk`, ""},
		{"quotes between spaces", "\"from\" \"to\"\n\"a b\" c\n", Options{}, "a b c", ""},
		{"hashtags", "from,to\n#go,#c\n# a note, skipped\n#c,x\n", Options{}, "#go #c; #c x", ""},
		{"a record struck out", "1,2\n#3,4\n5,6\n", Options{}, "1 2; 5 6", ""},
		{"commas in names between tabs", "Paris, TX\tRome, GA\nRome, GA\tParis, TX\n", Options{}, "Paris, TX Rome, GA; Rome, GA Paris, TX", ""},
		{"NetworkX's attributes", "a b {'w': 1, 'x': 2}\nb c {'w': 1, 'x': 2}\n", Options{}, "a b; b c", ""},
		{"unusual headings", "left,right\n" + numbers, Options{}, spelled, ""},
		{"unusual headings above few rows", "left right\n1 2\n", Options{}, "1 2", ""},
		{"unusual headings above weights", "who,whom,how\nann,bob,1\nbob,cy,2\n", Options{}, "ann bob; bob cy", ""},
		{"a title alone", "My graph\n" + numbers, Options{}, spelled, ""},
		{"a title between spaces", "Edges from A to B\nleft right\n" + path("%d %d\n", 9), Options{}, spelled, ""},
		{"R's row names", "\"from\" \"to\"\n\"1\" 5 6\n\"2\" 6 7\n", Options{}, "5 6; 6 7", ""},
		{"pandas' numbers above names", "0,1\nann,bob\nbob,cy\n", Options{}, "ann bob; bob cy", ""},
		{"numbered headings above names", "user1 user2\nann bob\n", Options{}, "ann bob", ""},
		{"labels that start with #", "order,from,to\n#1001,5,7\n#1002,7,8\n", Options{}, "5 7; 7 8", ""},
		{"NA in quotes", "from,to\n\"NA\",\"ZA\"\n", Options{}, "NA ZA", ""},
		{"told that NA is a name", "from,to\nZA,BW\nNA,ZA\n", Options{IDs: "text"}, "ZA BW; NA ZA", ""},
		{"told that ids are numbers", "1 2.0\n02 -3e0\n-3 +1.50\n15e-1 1E2\n", Options{IDs: "number"}, "1 2; 2 -3; -3 1.5; 1.5 100", ""},
		{"told to skip lines", "a \"b\n\n1 2\n3 4\n", Options{Skip: 3}, "3 4", ""},
		{"told to skip above another format", "junk\np tw 2 1\n1 2\n", Options{Skip: 1}, "1 2", ""},
		{"told the comment", "// a b\n#a b // c\nb #a\n//x y\n", Options{Comment: "//"}, "#a b; b #a", ""},
		{"told a word as the comment", "A B\nB A\nREM C\nB C\n", Options{Comment: "REM"}, "A B; B A; B C", ""},
		{"told of no comments", "the #\n# the\n% the\n", Options{Comment: "none"}, "the #; # the; % the", ""},
		{"told the quote", "'a b' 'it''s'\n\"c 'a b'\n", Options{Quote: "'"}, `a b it's; "c a b`, ""},
		{"told a long quote", "from,to\n~~a,~b~~,c\n", Options{Quote: "~~"}, "a,~b c", ""},
		{"told a long separator", "a:1 :: \"b::2\"::5\n", Options{Separator: "::"}, "a:1 b::2", ""},
		{"told Hive's separator", "1\x012\n", Options{Separator: "\x01"}, "1 2", ""},
		{"told the encoding", "\xc0\xed\t\xc1\xee\n", Options{Encoding: "cp1251"}, "Ан Бо", ""},
		{"ids before names", "src_name,dst_name,src_id,dst_id\na,b,1,2\n", Options{}, "1 2", ""},
		{"times are no ends", "start_time,end_time,user1,user2\n5,6,1,2\n", Options{}, "1 2", ""},
		{"columns by name", "A,b,Cee\n1,2,3\n", by("cee", "A"), "3 1", ""},
		{"columns by position", "1 2 3\n4 5 6\n", by("3", "1"), "3 1; 6 4", ""},
		{"a heading that stands twice", "w,id,id\n1,2,3\n", by("id", "id"), "2 3", ""},
		{"arrows", "1 -> 2\n2 -> 3\n", by("1", "3"), "1 2; 2 3", ""},
		{"told of a header", "who,whom\nann,bob\n", Options{Header: "yes"}, "ann bob", ""},
		{"told of none", "source,target\nann,bob\n", Options{Header: "no"}, "source target; ann bob", ""},
		{"told to skip counts", "3 4\n1 2\n3 4\n", Options{Header: "yes"}, "1 2; 3 4", ""},
		{"told the separator", "a,b;c,d\n", Options{Separator: "semicolon", Header: "no"}, "a,b c,d", ""},
		{"told the format", "0 1 2 3 4\n1 2\n2 3 4\n", Options{Format: "edgelist"}, "0 1; 1 2; 2 3", ""},
		{"an empty first column", ",1,2\n,3,4\n", Options{}, "1 2; 3 4", ""},
		{"thousands apart", "src;dst\n1,000;2 000\n", Options{}, "1,000 2 000", `"1,000" was read as a name`},
		{"a wrong count", "# Nodes: 2 Edges: 7\n1\t2\n", Options{}, "1 2", "line 1: 7 edges are declared, but the file has 1"},
		{"bytes of any encoding", "zo\xeb zoë\n", Options{}, "zo\xeb zoë", ""},
	} {
		t.Run(c.name, func(t *testing.T) { wantGraph(t, c.text, c.opts, c.want, c.warning) })
	}
}

func TestRefusesTablesWithTheCause(t *testing.T) {
	numbers := "src,dst\n" + path("%d,%d\n", 300)
	for _, c := range []struct {
		name, text string
		opts       Options
		want       string
	}{
		{"a header or an edge", "who,whom\nann,bob\n", Options{}, "--header yes or --header no"},
		{"two separators", "1,5;2,5\n3,5;4,5\n", Options{}, "--separator comma or --separator semicolon"},
		{"two pairs of ends", "src_x,dst_x,src_y,dst_y\n1,2,3,4\n", Options{}, "--columns 1,2 or --columns 3,4"},
		{"an id column first", "id,left,right\n1,2,3\n", Options{}, "--columns 2,3"},
		{"a missing end", "source,weight\n1,2\n", Options{}, "name the two ends with --columns"},
		{"row names or a last column", "from to\n1 5 6\n2 6 7\n", Options{}, "one cell fewer"},
		{"headings as words of the graph", "from,to\nto,be\nbe,from\n", Options{}, "--header yes or --header no"},
		{"headings below an edge", "to,be\nsource,target\nbe,it\n", Options{}, `line 1: "to,be" may be a title or an edge`},
		{"names above numbers", "ann bob\ncy dee\n" + path("%d %d\n", 9), Options{}, "may be a title or an edge"},
		{"unusual headings above names", "who whom\nann bob\nbob cy\ncy ann\n", Options{}, "--header yes or --header no"},
		{"a hashtag or a comment", "ann bob\n#go ann\n", Options{}, "line 2: \"#go ann\" may be a comment or an edge"},
		{"a record struck out", "from,to\nann,bob\n#bob,ann\n", Options{}, "--comment none"},
		{"a word graph with a mark", "a b 1\n% b 2\n", Options{}, "--comment none"},
		{"quotes around a separator", "a\tb\t1\nb\tc\t1\n\"c\td\"\t1\nd\ta\t1\n", Options{}, "line 3: the quote"},
		{"a word that is no number", "1 2\n2 x\n", Options{IDs: "number"}, "line 2: \"x\" is no number"},
		{"a rounded id", "1 1.2345678901234568e+18\n", Options{IDs: "number"}, "may have been rounded"},
		{"a line below skipped ones", "a\nb\n1 2\n3\n", Options{Skip: 2}, "line 4:"},
		{"a labelled matrix", ",a,b,c\na,0,2,1\nb,2,0,0\nc,1,0,0\n", Options{}, "matrix"},
		{"bytes of another encoding", "a b\nb \xe9\n", Options{Encoding: "utf-8"}, "line 2: the line has bytes"},
		{"a row of units", "src,dst\nid,id\n" + numbers[8:], Options{}, "line 2: \"id,id\" looks like a second header"},
		{"a row of dashes", "src,dst\n-,-\n" + numbers[8:], Options{}, "line 2: \"-,-\" looks like a second header"},
		{"an empty second column", "1,,5\n2,,6\n", Options{}, "line 1: in the row"},
		{"a stray zero", "src,dst\na\x00,b\n" + numbers[8:], Options{}, "line 2: the control character 0x00"},
		{"an unquoted comma", "from,to\na,b\nb,c\nDoe, J,a\n", Options{}, "line 4: the line has 3 cells"},
		{"an unquoted space", "from to\na b\nb c\nNew York a\n", Options{}, "line 4: the line has 3 cells"},
		{"a row of totals", numbers + "Total,,300\n", Options{}, "line 302: column 2 is empty"},
		{"another separator", numbers + "1;2\n", Options{}, `line 302: "1;2" is one id`},
		{"an error value", numbers + "1,#REF!\n", Options{}, "line 302: an id is a spreadsheet's error"},
		{"an open quote", numbers + "1,2,\"a\n3,4\n", Options{}, "line 302: a quote opens a cell and is never closed"},
		{"a long open quote", numbers + "1,\"" + strings.Repeat("33333,44444\n", 1<<17), Options{}, "line 302: a quote opens a cell and is not closed within"},
		{"backslashes", numbers + `1,"a \"b\""` + "\n", Options{}, "line 302: text follows the quote"},
		{"a line after breaks", "from,to\n\"a\n\nb\",c\nd\n", Options{}, "line 5:"},
		{"too many columns", numbers + "1,2" + strings.Repeat(",", 1<<14) + "\n", Options{}, "line 302: the line has more than the limit of 16384 columns"},
		{"no such heading", numbers, by("src", "to"), `no column "to"`},
		{"no header", numbers[8:], by("src", "dst"), "give --columns as numbers"},
		{"no such column", numbers, by("1", "3"), "only 2"},
		{"no columns at all", "p tw 2 1\n1 2\n", by("1", "2"), "leave out --columns"},
		{"a header alone", "source,target\n", Options{}, "holds no edges"},
	} {
		t.Run(c.name, func(t *testing.T) { wantRefusal(t, c.text, c.opts, c.want) })
	}
}

// What encoding/csv writes is read back, wherever chunks and shares are cut.
func TestReadsWhatALibraryWrites(t *testing.T) {
	for seed := range uint64(24) {
		if testing.Short() && seed > 3 {
			break
		}
		random := rand.New(rand.NewPCG(seed, 3))
		pieces := []string{"a", "é", "1", ",", ";", "|", `"`, "\n", "\n1,2,3\n", "x y", "\"\n\""}
		cell := func() string {
			return "n" + pieces[random.IntN(len(pieces))] + pieces[random.IntN(len(pieces))] + fmt.Sprint(random.IntN(3))
		}
		records := [][]string{{"note", "to", "from", "more"}}
		var ends, rows []string
		for range 20 + random.IntN(300) {
			r := []string{cell(), cell(), cell(), cell()}
			records, ends, rows = append(records, r), append(ends, r[2]+" "+r[1]), append(rows, r[0]+"|"+r[3])
		}
		var text strings.Builder
		w := csv.NewWriter(&text)
		w.Comma = rune(",;\t|"[seed%4])
		if err := w.WriteAll(records); err != nil {
			t.Fatal(err)
		}
		s, opts, content := setup{3, 1 + random.IntN(200)}, Options{KeepColumns: true}, text.String()
		if seed%3 == 0 {
			content = gzipped(t, content)
		}
		file := writeFile(t, content)
		source, err := s.read(t, opts, file)
		if err != nil || spell(source.Graph) != strings.Join(ends, "; ") || !slices.Equal(spellRows(source.Graph), rows) ||
			!slices.Equal(source.Graph.Columns.Headers, []string{"note", "more"}) {
			t.Fatalf("seed %d: the table differs (error: %v)", seed, err)
		}
		s.checkSharesWith(t, 2+random.IntN(8), opts, file)
	}
}

// The first lines give no warning of this record, so the second rank starts within it.
func TestUnforeseenBreakAtACutIsRefused(t *testing.T) {
	side := strings.Repeat("1,2,x\n", 300)
	file := writeFile(t, side+"3,4,\""+strings.Repeat("5,6\n", 50)+"\"\n"+side)
	_, failed := usual.readShares(t, 2, func(int) []string { return []string{file} })
	if failed == nil || !strings.Contains(failed.Error(), "line 301: a quoted cell has a line break") {
		t.Errorf("got %v", failed)
	}
}

func TestKeptColumnsOfAnEdgeList(t *testing.T) {
	source, err := usual.read(t, Options{KeepColumns: true}, writeFile(t, "1 2\n2 3 0.5 x # why\n"))
	if err != nil || !slices.Equal(spellRows(source.Graph), []string{"", "0.5|x"}) || !slices.Equal(source.Graph.Columns.Headers, []string{"c3", "c4"}) {
		t.Errorf("got %+v, %v", source, err)
	}
}

func TestSides(t *testing.T) {
	plain, declared := writeFile(t, "1 1\n1 a\na 1\n"), writeFile(t, "% bip\n1 1\n")
	source, err := usual.read(t, Options{Bipartite: true}, plain, declared)
	if err != nil || len(source.Graph.Keys) != 4 {
		t.Errorf("got %+v, %v", source, err)
	}
	usual.checkSharesWith(t, 3, Options{Bipartite: true}, plain, declared)
	usual.checkShares(t, 12, declared)
	for _, paths := range [][]string{{plain, declared}, {declared, plain}} {
		_, err = usual.read(t, Options{}, paths...)
		wantError(t, err, "--bipartite")
		usual.checkShares(t, 3, paths...)
	}
	_, err = usual.read(t, Options{Bipartite: true}, writeCSR(t, plain))
	wantError(t, err, "convert its source again")
}

func TestFolders(t *testing.T) {
	folder := t.TempDir()
	add := func(name, text string) {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for name, text := range map[string]string{
		"_SUCCESS": "x", ".part-0.csv.crc": "x", "part-1.crc": "x", "part-0.csv": "w,src,dst\n9,1,2\n",
		"part-1.csv": "w,src,dst\n", "part-2.csv.gz": gzipped(t, "dst,src\n4,3\n"), "year=1/part-0.csv": "src,dst\n5,6\n",
	} {
		add(name, text)
	}
	source, err := usual.read(t, Options{}, folder)
	if err != nil || spell(source.Graph) != "1 2; 3 4; 5 6" || source.Format != "CSV, partly gzip" {
		t.Errorf("got %+v, %v", source, err)
	}
	usual.checkShares(t, 4, folder)
	_, err = usual.read(t, Options{KeepColumns: true}, folder)
	wantError(t, err, "part-2.csv.gz: its other columns differ")

	add("part-3.csv", "9,7,8\n")
	_, err = usual.read(t, Options{}, folder)
	wantError(t, err, "part-3.csv: this file has no header")
	add("_temporary/0", "")
	_, err = usual.read(t, Options{}, folder)
	wantError(t, err, "has not finished")
}
