package numa

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// CPU numbers fit in 16 bits with room to spare: Linux is built for at most
// 8,192 CPUs and 1,024 nodes.
const (
	numberBits = 16
	maxCPUs    = 1 << numberBits
	maxNodes   = 1 << 10
)

// parseList reads a set as the kernel prints it: ascending numbers and ranges,
// such as "0-3,8,10-11". The empty set is an empty line.
func parseList(text string) ([]int, error) {
	text = strings.TrimSpace(text)
	if text == "" {
		return nil, nil
	}
	var list []int
	for item := range strings.SplitSeq(text, ",") {
		first, last, isRange := strings.Cut(item, "-")
		if !isRange {
			last = first
		}
		lo, loErr := strconv.ParseUint(first, 10, numberBits)
		hi, hiErr := strconv.ParseUint(last, 10, numberBits)
		if loErr != nil || hiErr != nil {
			return nil, fmt.Errorf("%.40q is not a number or a range below %d", item, maxCPUs)
		}
		if hi < lo || len(list) > 0 && int(lo) <= list[len(list)-1] {
			return nil, fmt.Errorf("%.40q is not in ascending order", item)
		}
		for n := lo; n <= hi; n++ {
			list = append(list, int(n))
		}
	}
	return list, nil
}

// intersect removes from list whatever the ascending list allowed lacks.
func intersect(list, allowed []int) []int {
	return slices.DeleteFunc(list, func(n int) bool {
		_, found := slices.BinarySearch(allowed, n)
		return !found
	})
}
