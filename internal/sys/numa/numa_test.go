package numa

import (
	"maps"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"
)

// A machine is a made-up file tree: the text of each file, by path.
type machine map[string]string

func status(cpus, memory string) string {
	return "Name:\tcleave\nCpus_allowed:\tff\nCpus_allowed_list:\t" + cpus + "\nMems_allowed:\t3\nMems_allowed_list:\t" + memory
}

func (m machine) with(path, text string) machine {
	changed := maps.Clone(m)
	changed[path] = text
	return changed
}

func (m machine) without(path string) machine {
	changed := maps.Clone(m)
	delete(changed, path)
	return changed
}

func (m machine) nodes() ([]Node, error) {
	tree := fstest.MapFS{}
	for path, text := range m {
		tree[path] = &fstest.MapFile{Data: []byte(text + "\n")}
	}
	return readNodes(tree)
}

const (
	onlineFile = nodeFolder + "/online"
	memoryFile = nodeFolder + "/has_memory"
)

var twoNodes = machine{
	statusFile: status("0-7", "0-1"), onlineFile: "0-1", memoryFile: "0-1",
	nodeFile(0, "cpulist"): "0-1,4-5", nodeFile(0, "distance"): "10 21",
	nodeFile(1, "cpulist"): "2-3,6-7", nodeFile(1, "distance"): "21 10",
}

// Its numbers are sparse, as on POWER, and node 8 is nearest to node 252.
var fourNodes = machine{
	statusFile: status("0-7", "0,2,8,252"), onlineFile: "0,2,8,252", memoryFile: "0,2,8,252",
	nodeFile(0, "cpulist"): "0-1", nodeFile(0, "distance"): "10 16 32 32",
	nodeFile(2, "cpulist"): "2-3", nodeFile(2, "distance"): "16 10 32 32",
	nodeFile(8, "cpulist"): "4-5", nodeFile(8, "distance"): "32 32 10 16",
	nodeFile(252, "cpulist"): "6-7", nodeFile(252, "distance"): "32 32 16 10",
}

func span(first, last int) (list []int) {
	for n := first; n <= last; n++ {
		list = append(list, n)
	}
	return list
}

func TestNodesOfMadeUpMachines(t *testing.T) {
	for name, test := range map[string]struct {
		machine machine
		want    []Node
	}{
		"two nodes":  {twoNodes, []Node{{0, []int{0, 1, 4, 5}}, {1, []int{2, 3, 6, 7}}}},
		"four nodes": {fourNodes, []Node{{0, span(0, 1)}, {2, span(2, 3)}, {8, span(4, 5)}, {252, span(6, 7)}}},
		"some CPUs allowed": {
			twoNodes.with(statusFile, status("1-2,7", "0-1")),
			[]Node{{0, []int{1}}, {1, []int{2, 7}}},
		},
		"one node's CPUs allowed":    {fourNodes.with(statusFile, status("4-5", "0-255")), []Node{{8, span(4, 5)}}},
		"one node's memory allowed":  {twoNodes.with(statusFile, status("0-7", "1")), []Node{{1, span(0, 7)}}},
		"CPUs here and memory there": {twoNodes.with(statusFile, status("0-1", "1")), []Node{{1, span(0, 1)}}},
		"a node without memory": {
			fourNodes.with(memoryFile, "0,2,252"),
			[]Node{{0, span(0, 1)}, {2, span(2, 3)}, {252, span(4, 7)}},
		},
		"a node without CPUs": {
			fourNodes.with(nodeFile(2, "cpulist"), ""),
			[]Node{{0, span(0, 1)}, {8, span(4, 5)}, {252, span(6, 7)}},
		},
		"a kernel without cpusets": {
			twoNodes.with(statusFile, "Cpus_allowed_list:\t1-2"),
			[]Node{{0, []int{1}}, {1, []int{2}}},
		},
		"4,096 CPUs": {
			twoNodes.with(statusFile, status("0-4095", "0-1")).with(nodeFile(0, "cpulist"), "0-2047").with(nodeFile(1, "cpulist"), "2048-4095"),
			[]Node{{0, span(0, 2047)}, {1, span(2048, 4095)}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := test.machine.nodes()
			if err != nil || !reflect.DeepEqual(got, test.want) {
				t.Errorf("got %v, %v; want %v", got, err, test.want)
			}
		})
	}
}

func TestAMapThatCannotBeReadIsExplained(t *testing.T) {
	memoryless := twoNodes.with(memoryFile, "1")
	for want, m := range map[string]machine{
		"no NUMA map":                               {},
		"node/online: \"zero\" is not a number":     twoNodes.with(onlineFile, "zero"),
		"node/has_memory: file does not exist":      twoNodes.without(memoryFile),
		"node1/cpulist: file does not exist":        twoNodes.without(nodeFile(1, "cpulist")),
		"/proc/thread-self/status: file does not":   twoNodes.without(statusFile),
		"status: \"7-0\" is not in ascending order": twoNodes.with(statusFile, status("7-0", "0")),
		"no NUMA node holds a CPU":                  twoNodes.with(statusFile, status("9", "0-1")),
		"no NUMA node holds memory":                 twoNodes.with(statusFile, status("0-7", "5")),
		"node0/distance: 1 distances for 2 nodes":   memoryless.with(nodeFile(0, "distance"), "10"),
		"node0/distance: \"far\" is not a distance": memoryless.with(nodeFile(0, "distance"), "10 far"),
	} {
		if got, err := m.nodes(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, %v; want an error with %q", got, err, want)
		}
	}
}
