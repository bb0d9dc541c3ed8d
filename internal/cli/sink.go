package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"cleave/internal/comm"
	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
	"cleave/internal/io/folder"
	"cleave/internal/io/input"
	"cleave/internal/io/output"
	"cleave/internal/sys/budget"
	"cleave/internal/sys/parallel"
)

// A sink takes a partition. It is opened, then planned once the graph is read,
// then written and committed. A nil sink is --layout none.
type sink struct {
	process *process
	options output.Options
	path    string
	plan    *output.Plan

	file    *destination  // a lone file or a stream, or else
	folder  *folder.Draft // a folder
	piece   *folder.File  // with this rank's piece, unless the layout is a folder on one host too
	distDGL *output.DistDGLFiles
}

// createOutput names the output after the first input, with a suffix, unless -o was given.
func (f *outputFlags) createOutput(ctx context.Context, p *process, inputs []string, suffix string, parts int) (s *sink, err error) {
	if f.layout == output.None {
		if f.output != "" && p.leads() {
			p.warn("--layout none writes nothing, so -o is not used")
		}
		return nil, nil
	}
	if f.output == "" {
		f.output = graphName(inputs[0]) + "." + suffix
		if !f.layout.IsFolder() {
			f.output += f.format.Suffix()
		}
	}
	s = &sink{process: p, path: f.output, options: output.Options{Layout: f.layout, Format: f.format, Masters: f.masters, KeepColumns: p.reading.KeepColumns}}
	if f.ofVertices {
		s.options.Split = &output.VertexSplit{}
	}
	switch group := p.group.Load(); {
	case group != nil && f.ownOutput:
		if err := refuseSameOutput(group, s.path); err != nil {
			return nil, err
		}
		s.file, err = p.create(s.path, inputs)
	case group != nil:
		s.options.Peers = group
		err = s.createFolder(ctx, inputs, group)
	case f.layout == output.DGL && parts == 0:
		err = usagef("--layout dgl names its folder by the number of parts; give -k")
	case f.layout.IsFolder():
		if f.layout == output.DGL {
			s.path = output.DGLFolder(f.output, parts)
		}
		err = s.createFolder(ctx, inputs, comm.NewMemory(1).Member(0))
	default:
		if strings.EqualFold(filepath.Ext(s.path), ".csr") {
			p.warn(fmt.Sprintf(notCSR, s.path))
		}
		s.file, err = p.create(s.path, inputs)
	}
	return s, err
}

func (s *sink) createFolder(ctx context.Context, inputs []string, peers comm.Transport) (err error) {
	if err := refuseInsideInput(inputs, s.path, "output", "-o"); err != nil {
		return err
	}
	earlier, _ := folder.Earlier(s.path) // Create explains a folder that cannot be read
	if err := s.process.refuseOverwriting(inputs, append(earlier, s.path)...); err != nil {
		return err
	}
	create := folder.Create
	if s.options.Layout == output.DGL {
		create = folder.CreateNested
	}
	err = s.process.drafts.open(ctx, func() (_ draft, err error) {
		s.folder, err = create(s.path, peers)
		return s.folder, err
	})
	if err != nil {
		return err
	}
	if !s.options.Layout.IsFolder() {
		s.piece, err = s.folder.Stage(s.options.Format.PieceName(peers.Shard()))
	}
	return err
}

// addTo completes the description of a run on g with what writing takes.
func (s *sink) addTo(run budget.Run, g *graph.Graph) budget.Run {
	if s != nil {
		options := s.options
		options.Parts = run.Parts
		run.Writer, run.WritesByPart = options.Memory(g, int64(run.Copies()), run.Threads), options.Layout.IsFolder() && options.Split == nil
	}
	return run
}

// planFor refuses a graph that the output cannot hold.
func (s *sink) planFor(pool *parallel.Pool, g *graph.Graph, parts int) (err error) {
	if s == nil {
		return nil
	}
	s.options.Parts = parts
	if s.options.Split != nil && s.process.source != nil {
		*s.options.Split = declaredVertices(s.process.source)
	}
	if s.plan, err = output.NewPlan(pool, g, s.options); err != nil {
		return fmt.Errorf("cannot write %s: %w", displayName(s.path, s.process.stdout.name), err)
	}
	if s.options.Layout == output.DistDGL {
		if s.distDGL, err = s.plan.StageDistDGL(s.folder); err != nil {
			return err
		}
	}
	return s.process.warnOnce(s.plan.Warnings)
}

func declaredVertices(source *input.Source) output.VertexSplit {
	split := output.VertexSplit{FromOne: len(source.Declared) > 0 && source.Declared[0].First == 1}
	for _, t := range source.Types() {
		split.Types = append(split.Types, output.VertexType{Name: t.Name, Count: t.Count})
	}
	return split
}

// write is given the parts of this rank's records, and the score of the whole.
func (s *sink) write(ctx context.Context, parts []graph.Part, whole metrics.Summary) (err error) {
	switch progress := s.process.meter.Phase("write"); {
	case s.file != nil:
		return s.plan.Write(ctx, s.file, parts, progress)
	case s.piece != nil:
		s.piece.Records = int64(len(parts))
		if err = s.plan.Write(ctx, s.piece, parts, progress); err == nil {
			err = s.piece.Close()
		}
	default:
		err = s.plan.WriteFolder(ctx, s.folder, parts, progress)
	}
	if err != nil {
		return err
	}
	return s.folder.Prepare(string(s.options.Layout), whole)
}

// writeVertices is write for a vertex partition. The keys and the parts are those of the whole graph.
func (s *sink) writeVertices(ctx context.Context, keys []graph.Key, parts []graph.Part, whole metrics.VertexSummary) (err error) {
	switch progress := s.process.meter.Phase("write"); {
	case s.file != nil:
		_, err = s.plan.WriteVertices(ctx, s.file, keys, parts, progress)
		return err
	case s.piece != nil:
		var rows int
		if rows, err = s.plan.WriteVertices(ctx, s.piece, keys, parts, progress); err == nil {
			s.piece.Records = int64(rows)
			err = s.piece.Close()
		}
	default:
		err = s.distDGL.Write(ctx, parts)
	}
	if err != nil {
		return err
	}
	return s.folder.PrepareVertices(string(s.options.Layout), whole)
}

func (s *sink) commit(ctx context.Context) error {
	if s.file != nil {
		return s.file.commit(ctx)
	}
	return s.process.drafts.shield(ctx, func() error {
		err := s.folder.Commit()
		if err == nil {
			s.process.meter.Finish()
		} else if aside := s.folder.Aside(); aside != "" {
			s.process.warn("files of the earlier output are kept in " + aside + " until a run succeeds there")
		}
		return err
	})
}
