package main

// The setups that the targets compare. They are told apart by address.
var (
	ne        = &setup{name: "ne", parts: 32, threads: 2, layout: "none"}
	dne       = &setup{name: "dne", parts: 32, threads: 2, layout: "none", flags: []string{"--method", "dne"}}
	oneThread = &setup{name: "ne, one thread", parts: 32, threads: 1, layout: "none"}
	writing   = &setup{name: "ne, writing", parts: 32, threads: 2, layout: "assignment"}
	manyParts = &setup{name: "ne, k=1024", parts: 1024, threads: 2, layout: "none"}
	hep       = &setup{name: "HEP", parts: 32, isHEP: true}
)

var qualityTargets = []qualityTarget{
	{of: ne, over: "the reference", peers: []string{"ne", "hep"}, mean: atMost(1.02), worst: atMost(1.10)},
	{of: dne, over: "the paper's program", peers: []string{"dne"}, mean: atMost(1.05)},
}

// A row without a goal is shown for what it explains.
var speedTargets = []speedTarget{
	{"text to partition: speed over HEP's", totalTime, hep, ne, atLeast(3)},
	{"replication factor over HEP's", replication, ne, hep, atMost(1.05)},
	{"partition phase: speed over HEP's", partitionTime, hep, ne, atLeast(1.5)},
	{"two threads: speed over one", totalTime, oneThread, ne, atLeast(1.6)},
	{"two threads: speed over one, partition phase", partitionTime, oneThread, ne, goal{}},
	{"writing the assignment: time over not writing", totalTime, writing, ne, atMost(4.0 / 3)},
	{"peak memory from text, bytes an edge", bytesPerEdge, ne, nil, atMost(28)},
	{"k=1024: time over k=32", totalTime, manyParts, ne, atMost(3)},
	{"k=1024: time over k=32, partition phase", partitionTime, manyParts, ne, goal{}},
}

var largeGraphs = []largeGraph{
	{"rmat20", "rmat 20 16 1", "c713475bc1c03535c27cb5f50cea64c52f0610a65fcbd6dfc0c808734ad7989e"},
	{"social20", "social 1600000 25000000 1", "33ba0667d123fa910ab52c00d2e25ecb8907bdceb9bbde45556923e362a4ae7c"},
}
