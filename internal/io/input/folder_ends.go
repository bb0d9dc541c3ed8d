package input

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"cleave/internal/graph/ids"
	"cleave/internal/io/input/ends"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/share"
)

// Files with the same headings are pieces of one table. Its ends are chosen once,
// from the rows of several of them, with the keys of their folders as further columns.

// sampledFiles are so many of the input's, evenly spread.
const sampledFiles = 32

var errPeeked = errors.New("the file was only looked at")

// An agreement is the choice for all files that have the same headings.
type agreement struct {
	format.Choice
	err error
}

// A keyEnd is the end that the name of a folder gives to all records of a file.
type keyEnd struct {
	key
	side int // 0 for U
}

// enter sets the options for one file, until leave is called.
func (r *reading) enter(f *listed) (leave func()) {
	given := r.Options
	r.keyEnd, r.relation = nil, f.relation
	leave = func() { r.Options = given }
	switch {
	case r.assignment != nil:
		r.assignment = assignmentIn(f.path, *r.assignment)
		return leave
	case f.relation != nil:
		r.Options = r.forChunk(f.relation)
		return leave
	case r.weightTable:
		r.choose = chooseFixed(0, 0)
		return leave
	}
	if f.output != "" {
		r.Options = r.forOutput(filepath.Base(f.path))
	}
	asked, keys := r.formatOptions(), r.listing.keys
	if len(keys) > 0 || len(r.listing.files) > 1 {
		r.choose = func(own format.Sample) (format.Choice, error) { return r.chooseEnds(f, own, asked) }
	}
	// A format looks for the headings that --columns names, and would miss that of a key.
	for side, name := range asked.Columns {
		if len(ends.Find(keys, name)) > 0 {
			r.Columns[side], r.keyed = asked.Columns[1-side], true
		}
	}
	return leave
}

// heedKeys completes the options for a table whose header names one end, and a key the other.
func (r *reading) heedKeys(text []byte) {
	keys := r.listing.keys
	if len(keys) == 0 || bytes.IndexAny(text, "#%{") == 0 {
		return
	}
	first, _, _ := bytes.Cut(text, []byte{'\n'})
	cells := strings.FieldsFunc(string(first), func(c rune) bool { return strings.ContainsRune(",;|\t\r\"", c) })
	pair, _, found := ends.Named(slices.Concat(cells, keys))
	if found && r.Columns[0] == "" && min(pair[0], pair[1]) < len(cells) && max(pair[0], pair[1]) >= len(cells) && r.Header == "" {
		r.Header, r.keyed = "yes", true
	}
	// The names below a lone heading may hold blanks.
	if r.keyed && r.Separator == "" && len(cells) == 1 && !strings.Contains(cells[0], " ") {
		r.Separator = "comma"
	}
}

func headingsOf(s format.Sample) (names []string) {
	for _, c := range s.Columns {
		names = append(names, c.Name)
	}
	return names
}

// chooseEnds is format.Options.Choose for f. If an end is a key, the format is told to read its one other end twice.
func (r *reading) chooseEnds(f *listed, own format.Sample, opts format.Options) (choice format.Choice, err error) {
	headings := headingsOf(own)
	keys := r.listing.keyNames(headings)
	if strings.Join(headings, "") == "" {
		choice, err = chooseHeadless(f, own, keys, opts)
	} else {
		choice, err = r.agree(f, own, keys, opts)
	}
	if err != nil {
		return choice, err
	}
	if min(choice.Ends[0], choice.Ends[1]) >= len(headings) {
		return choice, fmt.Errorf("both ends, %q and %q, are in the names of folders; write at least one of them into the files", choice.Names[0], choice.Names[1])
	}
	for side, column := range choice.Ends {
		if column >= len(headings) {
			name := keys[column-len(headings)]
			r.keyEnd, choice.Ends[side] = &keyEnd{key{name, f.valueOf(name)}, side}, choice.Ends[1-side]
		}
	}
	return choice, nil
}

// chooseHeadless takes a key for an end only at the user's word.
func chooseHeadless(f *listed, own format.Sample, keys []string, opts format.Options) (format.Choice, error) {
	if opts.Columns[0] != "" {
		return ends.Choose(joinSamples([]fileSample{{f, own}}, keys), opts)
	}
	for _, name := range keys {
		if len(own.Columns[0].Values) > 0 && ends.MayBeEnd(name, f.valueOf(name), own.Columns[0].Values[0]) {
			return format.Choice{}, fmt.Errorf("the file has no header, and the folder's key %q may be an end; give --columns with the key, as in %[2]s,1, or else as numbers", name, name)
		}
	}
	return ends.Choose(own, opts)
}

func (r *reading) agree(f *listed, own format.Sample, keys []string, opts format.Options) (format.Choice, error) {
	headings := headingsOf(own)
	table := fmt.Sprintf("%q", append(headings, opts.Columns[:]...))
	a, known := r.agreed[table]
	if !known {
		samples := slices.DeleteFunc(slices.Clone(r.sampleFiles()), func(s fileSample) bool { return !slices.Equal(headingsOf(s.Sample), headings) })
		// Every rank must choose alike, whichever file it meets first.
		if len(samples) == 0 {
			return ends.Choose(joinSamples([]fileSample{{f, own}}, keys), opts)
		}
		a.Choice, a.err = ends.Choose(joinSamples(samples, keys), opts)
		r.agreed[table] = a
	}
	return a.Choice, a.err
}

// A fileSample is some rows of one file.
type fileSample struct {
	file *listed
	format.Sample
}

// sampleFiles passes over a file that cannot be read; its fault is reported in its turn.
func (r *reading) sampleFiles() []fileSample {
	if r.agreed != nil || len(r.listing.files) == 1 {
		return r.samples
	}
	r.agreed = map[string]agreement{}
	count := min(len(r.listing.files), sampledFiles)
	for i := range count {
		f := &r.listing.files[i*(len(r.listing.files)-1)/(count-1)]
		r.peek(f, func(s format.Sample) {
			for column := range s.Columns {
				if s.Columns[column].Load != nil {
					s.Columns[column].Load = func() []string { return r.peekColumn(f, column) }
				}
			}
			r.samples = append(r.samples, fileSample{f, s})
		})
	}
	return r.samples
}

func (r *reading) peekColumn(f *listed, column int) (values []string) {
	r.peek(f, func(s format.Sample) { values = s.Columns[column].Load() })
	return values
}

// peek opens a file, and shows its sample if it is a table.
func (r *reading) peek(f *listed, show func(format.Sample)) {
	size, regular, err := sizeOf(f.path)
	if err != nil || !regular {
		return
	}
	ctx, cancel := context.WithCancel(r.job)
	defer cancel()
	other := &reading{Options: r.given, job: ctx, pool: r.pool, listing: r.listing, peeking: true}
	other.enter(f)
	other.choose = func(s format.Sample) (format.Choice, error) {
		show(s)
		cancel()
		return format.Choice{}, errPeeked
	}
	_ = other.readPiece(ctx, f.path, share.Piece{To: size, Size: size}, new(outcome))
}

// joinSamples takes an equal share of rows from each sample, and adds the keys.
func joinSamples(samples []fileSample, keys []string) format.Sample {
	const runs = 4 // from each file
	joined := format.Sample{Columns: slices.Clone(samples[0].Columns), Spread: true}
	taken := make([][]int, len(samples)) // the rows of each
	for i, s := range samples {
		rows := s.Rows
		for column, c := range s.Columns {
			rows = max(rows, len(c.Values))
			joined.Columns[column].Type = max(joined.Columns[column].Type, c.Type)
		}
		share := min(rows, ends.SampleRows/len(samples))
		for row := range share {
			taken[i] = append(taken[i], row+(rows-share)/(runs-1)*(row*runs/share))
		}
		joined.Rows, joined.Spread = joined.Rows+share, joined.Spread && s.Spread
	}
	for column := range joined.Columns {
		joined.Columns[column].Values = nil
		joined.Columns[column].Load = func() (values []string) {
			for i, s := range samples {
				own := s.Columns[column].Values
				if load := s.Columns[column].Load; load != nil {
					own = load()
				}
				for _, row := range taken[i] {
					if row < len(own) {
						values = append(values, own[row])
					} else {
						values = append(values, "")
					}
				}
			}
			return values
		}
	}
	for _, name := range keys {
		c := format.Column{Name: name}
		for i, s := range samples {
			c.Values = append(c.Values, slices.Repeat([]string{s.file.valueOf(name)}, len(taken[i]))...)
		}
		joined.Columns = append(joined.Columns, c)
	}
	return joined
}

// completeEnds gives the records of out what the place of their file says of their
// ends. With an error, it returns the number of records before the bad one.
func (r *reading) completeEnds(out *format.Output) (good int, err error) {
	if r.relation != nil {
		return r.relation.shift(out)
	}
	return 0, r.putKeyEnd(out)
}

// putKeyEnd gives the records of out the end that their folder names, if it does.
func (r *reading) putKeyEnd(out *format.Output) (err error) {
	k := r.keyEnd
	if k == nil || out.Batch.Len() == 0 {
		return nil
	}
	id := []byte(k.value)
	switch {
	case len(id) == 0 && r.SkipIncomplete:
		out.Skipped += out.Batch.Len()
		out.Batch.Reset(nil)
		out.Rows.Text, out.Rows.Ends = out.Rows.Text[:0], out.Rows.Ends[:0]
		return nil
	case len(id) == 0:
		return fmt.Errorf("the folder's key %q is null or missing, and an edge needs an id there; give --skip-incomplete to leave such rows out", k.name)
	case r.IDs == format.NumberIDs:
		if id, err = ids.AppendPlain(nil, id); err != nil {
			return err
		}
	}
	out.Batch.SetSide(k.side, id)
	return nil
}

// checkEnds refuses files of one folder whose ends are other columns, unless usual headings name them in both.
func (files descriptions) checkEnds(opts Options) error {
	firsts := map[int]description{}
	for _, n := range files {
		folder := n.Folder
		if folder == 0 || n.Names == [2]string{} || opts.Columns[0] != "" {
			continue
		}
		first, found := firsts[folder]
		if !found {
			firsts[folder] = n
			continue
		}
		if strings.EqualFold(n.Names[0], first.Names[0]) && strings.EqualFold(n.Names[1], first.Names[1]) || areRoles(n.Names) && areRoles(first.Names) {
			continue
		}
		return inFile(n.Path, fmt.Errorf("its ends would be %q and %q, but those of %s are %q and %q; give --columns, or name only the files that hold the edges",
			n.Names[0], n.Names[1], displayName(first.Path), first.Names[0], first.Names[1]))
	}
	return nil
}

func areRoles(names [2]string) bool {
	pair, sure, _ := ends.Named(names[:])
	return sure && pair[0] == 0
}
