package input

import (
	"context"
	"errors"
	"fmt"

	"cleave/internal/input/edgelist"
	"cleave/internal/input/share"
)

// An outcome is what the reader of a format has learnt from one piece.
type outcome struct {
	share.Count
	compressed bool
	// review judges the file by its lines and records in all.
	review func(lines, records int) (warning string, err error)
	// badLine is the reader's error, if that counts lines from the piece's start.
	badLine *edgelist.Fault
}

// readFiles reads this rank's pieces of the files.
func (r *reading) readFiles(ctx context.Context, paths []string, pieces []share.Piece) (*Source, error) {
	if err := r.compareCuts(paths, pieces); err != nil {
		return nil, err
	}
	compressed, err := r.readPieces(ctx, paths, pieces)
	if err != nil {
		return nil, err
	}
	if _, records := r.group.Sum(r.builder.Len()); records == 0 {
		if len(paths) > 1 {
			return nil, fmt.Errorf("%s and the other files hold no edges; check that they are the right ones", displayName(paths[0]))
		}
		return nil, inFile(paths[0], errNoEdges)
	}
	format := "edge list"
	if _, compressed = r.group.Sum(compressed); compressed == len(paths) {
		format += ", gzip"
	} else if compressed > 0 {
		format += ", partly gzip"
	}
	return r.finish(ctx, format)
}

// readPieces returns how many of the files that start in this share are
// compressed. Line numbers and reviews in a shared file need the other ranks'
// counts, so a fault in the text waits for those.
func (r *reading) readPieces(ctx context.Context, paths []string, pieces []share.Piece) (compressed int, fault error) {
	var (
		last   outcome
		piece  share.Piece
		shared []share.Count
	)
	for _, piece = range pieces {
		last = outcome{Count: share.Count{File: piece.File}}
		if fault = r.readText(ctx, paths[piece.File], piece, &last); fault == nil && piece.Whole() {
			fault = r.review(paths[piece.File], last, last.Count)
		}
		if last.compressed && piece.First() {
			compressed++
		}
		if last.Stopped = fault != nil; !piece.Whole() {
			shared = append(shared, last.Count)
		}
		if last.Stopped {
			break
		}
	}
	if _, inText := errors.AsType[*edgelist.Fault](fault); fault != nil && !inText {
		return 0, inFile(paths[piece.File], fault)
	}
	before, all := r.group.Counts(shared)
	if last.badLine != nil {
		last.badLine.Line += before[piece.File].Lines
	}
	if piece.First() && !piece.Whole() && !all[piece.File].Stopped {
		fault = r.review(paths[piece.File], last, all[piece.File])
	}
	if fault != nil {
		fault = inFile(paths[piece.File], fault)
	}
	return compressed, r.group.FirstFault(fault)
}

func (r *reading) review(path string, o outcome, file share.Count) error {
	warning, err := o.review(file.Lines, file.Records)
	if warning != "" {
		r.warnings = append(r.warnings, displayName(path)+": "+warning)
	}
	return err
}
