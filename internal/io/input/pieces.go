package input

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"cleave/internal/io/input/format"
	"cleave/internal/io/input/share"
)

// An outcome is what has been learnt from one piece.
type outcome struct {
	share.Count
	description
	// review judges the file by its totals. It may be nil.
	review func(format.Totals) (warning string, err error)
	// badLine is the reader's error, if that counts lines from the piece's start.
	badLine *format.Fault
}

// A refusal is a fault of a whole file. It waits for the other ranks as a bad
// line does, so that the first such file is the one that is named.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

// readFiles reads this rank's pieces of the files.
func (r *reading) readFiles(ctx context.Context, paths []string, pieces []share.Piece) (*Source, error) {
	if err := r.compareCuts(paths, pieces); err != nil {
		return nil, err
	}
	if r.Bipartite {
		r.builder.SplitSides()
	}
	own, err := r.readPieces(ctx, paths, pieces)
	if err != nil {
		return nil, err
	}
	files := descriptions(share.Concat(r.group, own))
	if len(files) == 0 {
		if len(paths) > 1 || r.OwnInput && !r.group.Alone() {
			return nil, fmt.Errorf("%s and the other files hold no edges; check that they are the right ones", displayName(paths[0]))
		}
		return nil, inFile(paths[0], errNoEdges)
	}
	r.first = files[0].Description
	if r.listing.chunked != nil {
		if err := r.checkChunks(r.listing.chunked); err != nil {
			return nil, err
		}
	}
	if r.assigned != nil {
		if err := r.assigned.settleShape(files); err != nil {
			return nil, err
		}
	}
	if err := files.checkEnds(r.Options); err != nil {
		return nil, err
	}
	if err := files.checkAlike(r.Options); err != nil {
		return nil, err
	}
	if err := files.settleTypes(); err != nil {
		return nil, err
	}
	if files[0].Bipartite { // a rank without a piece has not heard yet
		r.builder.SplitSides()
	}
	widest := slices.Max(share.Gather(r.group, r.rows.widest))
	_, skipped := r.group.Sum(r.skipped)
	inputs := displayName(paths[0])
	if len(paths) > 1 {
		inputs += " and the other files"
	}
	source, err := r.finish(ctx, files.title(), inputs)
	if err != nil {
		return nil, err
	}
	if err := r.checkSides(source.Graph, files); err != nil {
		return nil, errors.Join(err, source.Close())
	}
	source.Facts = append(files.facts(paths, source.Graph.Bipartite), r.listing.facts()...)
	source.Columns, source.Skipped = files[0].Taken, int64(skipped)
	source.Graph.BinaryIDs = files[0].BinaryIDs
	source.Declared, source.headless = files.declared(source.Graph.Bipartite), files[0].Headless
	if c := r.listing.chunked; c != nil {
		source.Format, source.Declared, source.Facts = chunkedTitle+" of "+source.Format, c.types, append(source.Facts, c.fact())
	}
	if r.KeepColumns || r.first.EdgeWeights {
		r.rows.attach(source, files[0].Description, widest)
		keys := r.listing.keyNames(slices.Concat(files[0].Headers, files[0].Names[:]))
		r.listing.keepKeys(source.Graph.Columns, keys, r.spans)
	}
	return source, nil
}

// readPieces returns the notes of the files that start in this share and have
// records. Line numbers and reviews in a shared file need the other ranks'
// counts, so a fault in the text waits for those.
func (r *reading) readPieces(ctx context.Context, paths []string, pieces []share.Piece) (own []description, fault error) {
	var (
		last   outcome
		piece  share.Piece
		shared []share.Count
	)
	review := func(totals format.Totals) error {
		err := r.review(paths[piece.File], &last, totals)
		last.Path, last.Folder = paths[piece.File], r.listing.files[piece.File].folder
		if r.OwnInput {
			last.Path = fmt.Sprintf("%s of rank %d", displayName(last.Path), r.group.Rank())
		}
		if totals.Records > 0 {
			own = append(own, last.description)
		}
		return err
	}
	for _, piece = range pieces {
		last = outcome{Count: share.Count{File: piece.File}}
		leave := r.enter(&r.listing.files[piece.File])
		fault = r.readPiece(ctx, paths[piece.File], piece, &last)
		leave()
		if fault == nil && piece.Whole() {
			fault = review(last.Totals)
		}
		r.spans = append(r.spans, span{piece.File, r.builder.Len()})
		r.skipped += last.Skipped
		last.Stopped = fault != nil
		if !piece.Whole() {
			shared = append(shared, last.Count)
		}
		if last.Stopped {
			break
		}
	}
	_, refused := errors.AsType[refusal](fault)
	if _, inText := errors.AsType[*format.Fault](fault); fault != nil && !inText && !refused {
		return nil, inFile(paths[piece.File], fault)
	}
	before, all := r.group.Counts(shared)
	if r.assigned != nil && fault == nil {
		r.assigned.settleLines(r.spans, func(file int) int { return before[file].Lines })
	}
	if last.badLine != nil {
		last.badLine.Line += before[piece.File].Lines
	}
	if piece.First() && !piece.Whole() && !all[piece.File].Stopped {
		fault = review(all[piece.File].Totals)
	}
	if fault != nil {
		fault = inFile(paths[piece.File], fault)
	}
	return own, r.group.FirstFault(fault)
}

func (r *reading) review(path string, o *outcome, totals format.Totals) error {
	if o.review == nil {
		return nil
	}
	warnings, err := o.review(totals)
	for warning := range strings.Lines(warnings) {
		r.warnings = append(r.warnings, displayName(path)+": "+strings.TrimSpace(warning))
	}
	if fault, ok := errors.AsType[*format.Fault](err); ok && errors.As(err, new(format.HeaderDoubt)) {
		o.DoubtedLine = fault.Line
		return nil
	}
	return err
}
