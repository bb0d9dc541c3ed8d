package output

import "cleave/internal/graph"

// Memory estimates what writing g takes that cannot be paged, given about how many vertices all parts have.
func (o Options) Memory(g *graph.Graph, replicas int64, threads int) int64 {
	g = o.written(g)
	vertices, files, longest := int64(len(g.Keys)), int64(1), int64(longestRow(g))
	// Each worker has two pieces, which their quotes and their growth may double.
	piece := min(longest*rowsPerPiece, bytesPerPiece+longest)
	bytes := int64(threads) * max(1<<20, 4*piece)
	switch {
	case o.Split != nil && o.Peers != nil:
		bytes += 4 * g.Names.Bytes() // sent, received, placed and spelled
	case o.Layout == IDs || o.Split != nil:
	case !fitsWords(g, longestID(g)):
		bytes += 2 * int64(blockSize) * vertices
	default:
		bytes += wordSize * vertices
	}
	if o.Layout != IDs && o.Format.Encoding.isText() && dialectOf(o.Format.Encoding).changesAny(g.Names) {
		bytes += g.Names.Bytes() + 2*vertices
	}
	if o.Layout.IsFolder() && o.Split == nil {
		files = int64(min(o.Parts, o.filesPerWave(threads)))
	}
	if o.Layout.IsFolder() && o.Split == nil && o.Peers != nil {
		bytes += 3 * min(bytesPerBatch, longest*min(rowsPerBatch, int64(len(g.Records))))
	}
	switch {
	case o.Format.Encoding == Parquet:
		group := min(max(longest, 24)*int64(len(g.Records))/max(files, 1), bytesPerGroup+longest)
		bytes += files*(2*pageRoom+group+4*longest) + int64(threads)<<22
	case o.Format.Compression != "":
		bytes += files*2*memberSize + int64(threads)<<22
	}
	if o.Masters || o.Layout == DGL {
		bytes += 10*vertices + 10*replicas
	}
	return bytes
}
