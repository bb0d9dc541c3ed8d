// Package numa finds the machine's NUMA nodes and keeps a goroutine, and the
// memory that it first touches, on one of them.
package numa

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A Node is a bank of memory and the CPUs that are nearest to it.
type Node struct {
	ID   int
	CPUs []int // ascending
}

const (
	nodeFolder = "sys/devices/system/node"
	// The process's own status is that of its first thread, which may be pinned.
	statusFile = "proc/thread-self/status"
)

// readNodes reads the map from a Linux file tree. A node whose memory is absent
// or forbidden gives its CPUs to the nearest usable one, so that no CPU is lost.
func readNodes(root fs.FS) ([]Node, error) {
	online, err := readList(root, nodeFolder+"/online")
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("the system shows no NUMA map in /" + nodeFolder)
	} else if err != nil {
		return nil, err
	}
	cpus, memory, err := readAllowed(root)
	if err != nil {
		return nil, err
	}
	homes := map[int][]int{}
	for _, id := range online {
		own, err := readList(root, nodeFile(id, "cpulist"))
		if err != nil {
			return nil, err
		}
		own = intersect(own, cpus)
		if len(own) == 0 {
			continue
		}
		home := id
		if !slices.Contains(memory, id) {
			if home, err = nearest(root, id, online, memory); err != nil {
				return nil, err
			}
		}
		homes[home] = append(homes[home], own...)
	}
	if len(homes) == 0 {
		return nil, errors.New("no NUMA node holds a CPU that this process may use")
	}
	var nodes []Node
	for _, id := range slices.Sorted(maps.Keys(homes)) {
		slices.Sort(homes[id])
		nodes = append(nodes, Node{ID: id, CPUs: homes[id]})
	}
	return nodes, nil
}

// readAllowed returns the CPUs and the memory nodes that the caller may use.
func readAllowed(root fs.FS) (cpus, memory []int, err error) {
	if memory, err = readList(root, nodeFolder+"/has_memory"); err != nil {
		return nil, nil, err
	}
	status, err := readFile(root, statusFile)
	if err != nil {
		return nil, nil, err
	}
	for line := range strings.Lines(status) {
		switch key, value, _ := strings.Cut(line, ":"); key {
		case "Cpus_allowed_list":
			cpus, err = parseList(value)
		case "Mems_allowed_list": // absent from a kernel without cpusets
			var allowed []int
			allowed, err = parseList(value)
			memory = intersect(memory, allowed)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("/%s: %w", statusFile, err)
		}
	}
	return cpus, memory, nil
}

// nearest returns the one of the memory nodes that is closest to node id. The
// distance file has a column for each online node, whatever its number.
func nearest(root fs.FS, id int, online, memory []int) (int, error) {
	name := nodeFile(id, "distance")
	text, err := readFile(root, name)
	if err != nil {
		return 0, err
	}
	columns := strings.Fields(text)
	if len(columns) != len(online) {
		return 0, fmt.Errorf("/%s: %d distances for %d nodes", name, len(columns), len(online))
	}
	best, least := -1, 0
	for i, column := range columns {
		distance, err := strconv.Atoi(column)
		if err != nil {
			return 0, fmt.Errorf("/%s: %q is not a distance", name, column)
		}
		if slices.Contains(memory, online[i]) && (best < 0 || distance < least) {
			best, least = online[i], distance
		}
	}
	if best < 0 {
		return 0, errors.New("no NUMA node holds memory that this process may use")
	}
	return best, nil
}

func nodeFile(id int, name string) string {
	return fmt.Sprintf("%s/node%d/%s", nodeFolder, id, name)
}

func readFile(root fs.FS, name string) (string, error) {
	text, err := fs.ReadFile(root, name)
	if err != nil {
		if cause := errors.Unwrap(err); cause != nil {
			err = cause // without the path, which lacks its leading slash
		}
		return "", fmt.Errorf("/%s: %w", name, err)
	}
	return string(text), nil
}

func readList(root fs.FS, name string) ([]int, error) {
	text, err := readFile(root, name)
	if err != nil {
		return nil, err
	}
	list, err := parseList(text)
	if err != nil {
		return nil, fmt.Errorf("/%s: %w", name, err)
	}
	return list, nil
}
