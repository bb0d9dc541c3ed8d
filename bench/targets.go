package main

// The setups that the targets compare. They are told apart by address.
var (
	fast        = preset("fast", "fast", 32)
	standard    = preset("default", "default", 32)
	thorough    = once(preset("quality", "quality", 32))
	dne         = &setup{name: "dne", parts: 32, threads: 2, layout: "none", flags: []string{"--method", "dne"}}
	fewParts    = preset("default, k=4", "default", 4)
	moreParts   = preset("default, k=256", "default", 256)
	bounded     = preset("default, vertex imbalance 1.2", "default", 32, "--vertex-imbalance", "1.2")
	tight       = &setup{name: "default, α=1", parts: 32, threads: 2, layout: "none", tight: true}
	oneThread   = &setup{name: "fast, one thread", parts: 32, threads: 1, layout: "none", flags: fast.flags}
	writing     = &setup{name: "fast, writing", parts: 32, threads: 2, layout: "assignment", flags: fast.flags}
	manyParts   = preset("fast, k=4096", "fast", 4096)
	unflagged   = once(&setup{name: "default, writing", parts: 32, threads: 2, layout: "assignment"})
	mapped      = &setup{name: "default, .csr", parts: 32, threads: 2, layout: "none", flags: standard.flags, fromCSR: true}
	tightText   = withMemory(standard)
	tightMapped = withMemory(mapped)
	small       = onRMAT("rmat small", "rmat:scale=17,edge-factor=16")
	tenfold     = onRMAT("rmat tenfold", "rmat:scale=20,edge-factor=20")
	hep         = &setup{name: "HEP", parts: 32, isHEP: true}
	// recorded never runs: it stands for a large graph's reference.
	recorded = &setup{}
	// estimated stands for what cleave info predicts.
	estimated = &setup{name: "info", once: true}
)

func preset(name, preset string, parts int, flags ...string) *setup {
	return &setup{name: name, parts: parts, threads: 2, layout: "none", flags: append([]string{"--preset", preset}, flags...)}
}

func once(s *setup) *setup {
	s.once = true
	return s
}

// boundPerEdge is the --memory of a bounded run, in bytes an edge.
const boundPerEdge = 8

func withMemory(free *setup) *setup {
	s := *free
	s.name, s.bytesPerEdge = free.name+", memory", boundPerEdge
	return once(&s)
}

func onRMAT(name, graph string) *setup {
	s := preset(name, "default", 32)
	s.generated = graph
	return s
}

// The columns of the two tables of quality. The first has the peers beside it.
var (
	methods  = []*setup{fast, standard, thorough, dne}
	variants = []*setup{fewParts, moreParts, bounded, tight}
)

var (
	reference = yardstick{name: "the reference", peers: []string{"ne", "hep"}}
	bestPeer  = yardstick{name: "the best peer"}
	paper     = yardstick{name: "the paper's program", peers: []string{"dne"}}
	plain     = yardstick{name: "default", own: standard}
)

var qualityTargets = []qualityTarget{
	{of: fast, over: reference, mean: atMost(1.01), worst: atMost(1.10)},
	{of: standard, over: reference, mean: atMost(0.98), worst: atMost(1.02)},
	{of: fewParts, over: reference, mean: atMost(0.995)},
	{of: moreParts, over: reference, mean: atMost(0.97)},
	{of: thorough, over: reference, mean: atMost(0.95)},
	{of: thorough, over: bestPeer, wins: atLeast(0.8)},
	{of: bounded, over: plain, mean: atMost(1.12)},
	{of: tight, over: plain, mean: atMost(1.03)},
	{of: dne, over: paper, mean: atMost(1.05)},
}

// A row without a goal is shown for what it explains.
var speedTargets = []speedTarget{
	{"fast, text to partition: speed over HEP's", totalTime, hep, fast, atLeast(5)},
	{"fast: replication factor over HEP's", replication, fast, hep, atMost(1.03)},
	{"default, text to partition: speed over HEP's", totalTime, hep, standard, atLeast(3.5)},
	{"default: replication factor over HEP's", replication, standard, hep, below(1)},
	{"fast, partition phase: speed over HEP's", partitionTime, hep, fast, atLeast(2.5)},
	{"fast, two threads: speed over one", totalTime, oneThread, fast, atLeast(1.8)},
	{"fast, two threads: speed over one, partition phase", partitionTime, oneThread, fast, goal{}},
	{"fast, writing the assignment: time over not writing", totalTime, writing, fast, atMost(4.0 / 3)},
	{"fast: peak memory from text, bytes an edge", bytesPerEdge, fast, nil, atMost(28)},
	{"default: peak memory from a .csr file, bytes an edge", bytesPerEdge, mapped, nil, atMost(16)},
	{"--memory, from a .csr file: peak, bytes an edge", bytesPerEdge, tightMapped, nil, atMost(boundPerEdge)},
	{"--memory, from a .csr file: time over none", totalTime, tightMapped, mapped, atMost(3)},
	{"--memory, from a .csr file: replication factor over none", replication, tightMapped, mapped, same},
	{"--memory, from text: peak, bytes an edge", bytesPerEdge, tightText, nil, atMost(boundPerEdge)},
	{"--memory, from text: time over none", totalTime, tightText, standard, atMost(3)},
	{"--memory, from text: replication factor over none", replication, tightText, standard, same},
	{"info: estimated memory over the peak of default, writing", peak, estimated, unflagged, between(0.8, 1.2)},
	{"fast, k=4096: time over k=32", totalTime, manyParts, fast, atMost(3)},
	{"fast, k=4096: time over k=32, partition phase", partitionTime, manyParts, fast, goal{}},
	{"fast, k=4096: peak memory over k=32", peak, manyParts, fast, atMost(1.5)},
	{"dne: time over fast", totalTime, dne, fast, atMost(2)},
	{"default, partition phase: time over fast", partitionTime, standard, fast, atMost(1.5)},
	{"default: replication factor over the reference", replication, standard, recorded, atMost(1)},
	{"quality, partition phase: time over fast", partitionTime, thorough, fast, atMost(20)},
	{"quality: replication factor over the reference", replication, thorough, recorded, goal{}},
}

// growthGraphs names the pair of generated graphs for --graphs.
const growthGraphs = "generated"

var growthTargets = []speedTarget{
	{"default, ten times the edges: time", totalTime, tenfold, small, atMost(14)},
	{"default, ten times the edges: peak memory", peak, tenfold, small, atMost(11)},
}

// The references are sequential NE's, which is below HEP on both.
var largeGraphs = []largeGraph{
	{"rmat20", "rmat 20 16 1", "c713475bc1c03535c27cb5f50cea64c52f0610a65fcbd6dfc0c808734ad7989e", 2.126},
	{"social20", "social 1600000 25000000 1", "33ba0667d123fa910ab52c00d2e25ecb8907bdceb9bbde45556923e362a4ae7c", 1.670},
}
