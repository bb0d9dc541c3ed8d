package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// hepArgs asks for τ=100, HEP's setting of best quality, and for no output.
func (s *setup) hepArgs(graph string) []string {
	return []string{"-filename", graph, "-p", strconv.Itoa(s.parts), "-method", "hep", "-hdf", "100"}
}

// parseHEPLog reads the lines "PREFIX] label: number" that HEP logs.
func parseHEPLog(log string) (r result, err error) {
	var records float64
	for _, figure := range []struct {
		label string
		value *float64
	}{
		{"] convert time: ", &r.Seconds.Read},
		{", num_edges: ", &records},
		{"] time used for graph input and construction: ", &r.Seconds.Build},
		{"] balance: ", &r.Balance},
		{"] replication factor: ", &r.Replication},
		{"] time used for partitioning: ", &r.Seconds.Partition},
	} {
		_, rest, _ := strings.Cut(log, figure.label)
		number, _, _ := strings.Cut(rest, "\n")
		var ok bool
		if *figure.value, ok = parsePositive(number); !ok {
			return r, fmt.Errorf("its log has no figure for %q; is it HEP?", strings.Trim(figure.label, "],: "))
		}
	}
	r.Records = int64(records)
	return r, nil
}

// parsePositive reads a finite number above 0.
func parsePositive(text string) (value float64, ok bool) {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return value, err == nil && value > 0 && !math.IsInf(value, 0)
}
