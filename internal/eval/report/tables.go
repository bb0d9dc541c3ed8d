package report

import (
	"maps"
	"slices"
)

// A table has a name and some measures in each line.
type table struct {
	Caption string
	Heads   []string
	Lines   []line
}

type line struct {
	Name    string
	Entries []entry
}

type entry struct {
	Text string
	Bar  place // against the largest in its column
	Best bool
}

const unknown = -1

// addColumn adds a value to each line. Where the lines are rivals, the least is the best.
func (t *table) addColumn(head string, rivals bool, format func(float64) string, value func(line int) float64) {
	values := make([]float64, len(t.Lines))
	for i := range values {
		values[i] = value(i)
	}
	known := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v == unknown })
	if len(known) == 0 {
		return
	}
	least, most := slices.Min(known), slices.Max(known)
	t.Heads = append(t.Heads, head)
	for i, v := range values {
		e := entry{Text: "–"}
		if v != unknown {
			e = entry{Text: format(v), Best: rivals && format(v) == format(least) && format(least) != format(most)}
		}
		if v > 0 && len(known) > 1 {
			e.Bar = place(v / most)
		}
		t.Lines[i].Entries = append(t.Lines[i].Entries, e)
	}
}

func timeTable(phases []Phase) *table {
	t := &table{Heads: []string{"phase"}}
	var total float64
	for _, phase := range phases {
		t.Lines = append(t.Lines, line{Name: phase.Name})
		total += phase.Seconds
	}
	if total == 0 {
		return nil
	}
	t.Caption = duration(total) + " in all"
	t.addColumn("time", false, func(s float64) string { return duration(s) + " (" + percent(s/total) + ")" },
		func(i int) float64 { return phases[i].Seconds })
	return t
}

func (r Row) parts() int { return r.Parts }

// byParts copies rows into one list for each number of parts, in ascending order.
func byParts[R interface{ parts() int }](rows []R) (lists [][]R) {
	found := map[int][]R{}
	for _, row := range rows {
		found[row.parts()] = append(found[row.parts()], row)
	}
	for _, parts := range slices.Sorted(maps.Keys(found)) {
		lists = append(lists, found[parts])
	}
	return lists
}

// comparisonTables returns, for each number of parts, the scores and then each workload's traffic.
func comparisonTables(all []Row) (tables []table) {
	for _, rows := range byParts(all) {
		k := "k = " + number(float64(rows[0].Parts))
		t := methodTable(k, rows)
		t.addColumn("replication factor", true, ratio, func(i int) float64 { return rows[i].ReplicationFactor })
		t.addColumn("edge balance", true, ratio, func(i int) float64 { return rows[i].EdgeBalance })
		t.addColumn("vertex balance", true, ratio, func(i int) float64 { return rows[i].VertexBalance })
		t.addColumn("time", true, duration, func(i int) float64 { return measured(rows[i].Seconds) })
		t.addColumn("memory", true, size, func(i int) float64 { return measured(float64(rows[i].MemoryBytes)) })
		tables = append(tables, t)
		for _, workload := range workloads(rows) {
			tables = append(tables, trafficTable(k, workload, rows))
		}
	}
	return tables
}

func workloads(rows []Row) (names []string) {
	for _, row := range rows {
		for _, traffic := range row.Traffic {
			if !slices.Contains(names, traffic.Workload) {
				names = append(names, traffic.Workload)
			}
		}
	}
	return names
}

func (r Row) trafficOf(workload string) (Traffic, bool) {
	if i := slices.IndexFunc(r.Traffic, func(t Traffic) bool { return t.Workload == workload }); i >= 0 {
		return r.Traffic[i], true
	}
	return Traffic{}, false
}

func trafficTable(k, workload string, rows []Row) table {
	t := methodTable(k+": traffic of "+workload, rows)
	add := func(head string, format func(float64) string, count func(Traffic) int64) {
		t.addColumn(head, true, format, func(i int) float64 {
			if traffic, ok := rows[i].trafficOf(workload); ok {
				return float64(count(traffic))
			}
			return unknown
		})
	}
	add("sent", size, func(t Traffic) int64 { return t.Bytes })
	add("messages", number, func(t Traffic) int64 { return t.Messages })
	add("supersteps", number, func(t Traffic) int64 { return t.Supersteps })
	return t
}

func methodTable(caption string, rows []Row) table {
	t := table{Caption: caption, Heads: []string{"method"}}
	for _, row := range rows {
		t.Lines = append(t.Lines, line{Name: row.Method})
	}
	return t
}

func measured(x float64) float64 {
	if x == 0 {
		return unknown
	}
	return x
}
