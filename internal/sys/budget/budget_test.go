package budget

import (
	"testing"
	"testing/fstest"
)

func TestAvailableIsTheLeastOfMachineAndCgroups(t *testing.T) {
	const machine = "MemTotal: 9000 kB\nMemAvailable:    8000 kB\n"
	for _, c := range []struct {
		name  string
		files map[string]string
		want  int64
	}{
		{"nothing is known", nil, 0},
		{"the machine", map[string]string{"proc/meminfo": machine, "proc/self/cgroup": "0::/\n"}, 8000 << 10},
		{"version 2, in an ancestor", map[string]string{
			"proc/meminfo": machine, "proc/self/cgroup": "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n", "sys/fs/cgroup/job/memory.max": "5000\n",
		}, 5000},
		{"version 2, throttled below its limit", map[string]string{
			"proc/meminfo": machine, "proc/self/cgroup": "0::/job\n",
			"sys/fs/cgroup/job/memory.high": "3000\n", "sys/fs/cgroup/job/memory.max": "5000\n",
		}, 3000},
		{"version 2, throttled in an ancestor", map[string]string{
			"proc/meminfo": machine, "proc/self/cgroup": "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.high": "max\n", "sys/fs/cgroup/job/memory.high": "4000\n",
		}, 4000},
		{"version 1, in a container", map[string]string{
			"proc/meminfo": machine, "proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/abc\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "7000\n",
		}, 7000},
		{"version 1, unlimited", map[string]string{
			"proc/meminfo": machine, "proc/self/cgroup": "4:memory:/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
		}, 8000 << 10},
	} {
		root := fstest.MapFS{}
		for name, text := range c.files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := availableIn(root); got != c.want {
			t.Errorf("%s: %d, want %d", c.name, got, c.want)
		}
	}
}
