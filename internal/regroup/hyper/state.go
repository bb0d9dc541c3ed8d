package hyper

// A state is a partition of a graph, with tables that price any move at once.
type state struct {
	*Graph
	usage
	k       int
	part    []int32 // by node
	ties    []ties  // by node
	present []int32 // by node, then by part: the weight of its nets that have a pin there
	spans   []span  // by net
	shares  []share
	work    int64 // table cells touched
}

// ties are weights of a node's nets.
type ties struct {
	all    int32
	sole   int32 // of those in which it is its part's only pin
	abroad int32 // not a weight: the other parts that each net is in, summed
}

// A span is the shares of one net: a list of n, or a table by part if it has many pins.
type span struct {
	first int32
	n     int16
	table bool
}

// A share is the pins that a net has in one part. If it has one, mixed is that node.
type share struct{ part, pins, mixed int32 }

func newState(g *Graph, part []int32, k int) *state {
	s := &state{
		Graph: g, k: k, part: part, usage: usage{make([]int64, k), make([]float64, k)},
		ties: make([]ties, len(part)), present: make([]int32, len(part)*k), spans: make([]span, len(g.weight)),
	}
	for u, node := range g.Nodes {
		s.load[part[u]] += node.Records
		s.vertices[part[u]] += node.Private
	}
	var room int32
	for net := range s.spans {
		size := len(g.pins.at(int32(net)))
		if s.spans[net] = (span{first: room, table: size*4 >= k}); s.spans[net].table {
			size = k
		}
		room += int32(size)
	}
	s.shares = make([]share, room)
	var shares []*share
	for net, weight := range g.weight {
		pins := g.pins.at(int32(net))
		shares = shares[:0]
		for _, u := range pins {
			h := s.shareOf(int32(net), part[u])
			if h.pins == 0 {
				shares = append(shares, h)
			}
			h.pins, h.mixed = h.pins+1, h.mixed^u
		}
		for _, h := range shares {
			if s.vertices[h.part] += float64(weight); h.pins == 1 {
				s.ties[h.mixed].sole += weight
			}
		}
		for _, u := range pins {
			s.ties[u].all += weight
			s.ties[u].abroad += int32(len(shares) - 1)
			row := s.row(u)
			for _, h := range shares {
				row[h.part] += weight
			}
		}
	}
	return s
}

func (s *state) row(u int32) []int32 { return s.present[int(u)*s.k:][:s.k] }

// shareOf returns a net's share of a part, which is new and empty if it had none.
func (s *state) shareOf(net, part int32) *share {
	span := &s.spans[net]
	if span.table {
		h := &s.shares[span.first+part]
		if h.pins == 0 {
			h.part, span.n = part, span.n+1
		}
		return h
	}
	shares := s.shares[span.first:][:span.n]
	for i := range shares {
		if shares[i].part == part {
			return &shares[i]
		}
	}
	span.n++
	h := &s.shares[span.first+int32(span.n)-1]
	*h = share{part: part}
	return h
}

func (s *state) move(u, to int32) {
	from, node := s.part[u], s.Nodes[u]
	s.part[u], s.ties[u].sole = to, 0
	s.load[from], s.load[to] = s.load[from]-node.Records, s.load[to]+node.Records
	s.vertices[from], s.vertices[to] = s.vertices[from]-node.Private, s.vertices[to]+node.Private
	for _, net := range s.nets.at(u) {
		weight, span := s.weight[net], &s.spans[net]
		s.work += 12
		h := s.shareOf(net, from)
		switch h.pins, h.mixed = h.pins-1, h.mixed^u; h.pins {
		case 0:
			if span.n--; !span.table {
				*h = s.shares[span.first+int32(span.n)]
			}
			s.spread(net, from, -1)
		case 1:
			s.ties[h.mixed].sole += weight
		}
		switch h = s.shareOf(net, to); h.pins {
		case 0:
			s.ties[u].sole += weight
			s.spread(net, to, 1)
		case 1:
			s.ties[h.mixed].sole -= weight
		}
		h.pins, h.mixed = h.pins+1, h.mixed^u
	}
}

// spread notes that a net has entered a part, or left it if sign is -1.
func (s *state) spread(net, part, sign int32) {
	weight, pins := sign*s.weight[net], s.pins.at(net)
	s.vertices[part] += float64(weight)
	s.work += 2 * int64(len(pins))
	for _, u := range pins {
		s.present[int(u)*s.k+int(part)] += weight
		s.ties[u].abroad += sign
	}
}
