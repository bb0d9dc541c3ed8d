package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func TestLongRowsAreWrittenWithinTheBound(t *testing.T) {
	if runtime.GOOS != "linux" || underRaceDetector() || testing.Short() {
		t.Skip("only Linux can page, and not under the race detector")
	}
	const records, vertices, length, bound = 100_000, 2000, 2000, 100 << 20
	random := rand.New(rand.NewPCG(1, 0))
	words := make([]string, vertices)
	for i := range words {
		for len(words[i]) < length {
			words[i] += fmt.Sprintf("w%015x", random.Uint64()>>4)
		}
	}
	word := func() string { return words[random.IntN(vertices)] }
	for name, kind := range map[string]struct {
		row  func() string
		keep string
	}{
		"names": {func() string { return word() + "," + word() + ",1,x" }, ""},
		"cells": {func() string { return fmt.Sprint(random.IntN(vertices), ",", random.IntN(vertices), ",1,", word()) }, " --keep-columns"},
	} {
		t.Run(name, func(t *testing.T) {
			c := newCluster(t)
			file := must(os.Create(filepath.Join(c.dir, "in.csv")))
			text := bufio.NewWriter(file)
			fmt.Fprintln(text, "src,dst,weight,note")
			for range records {
				fmt.Fprintln(text, kind.row())
			}
			c.check(text.Flush())
			c.check(file.Close())
			const limits = " --threads 2 --memory 100M"
			c.succeed(c.start("cleave convert in.csv -o in.csr" + kind.keep + limits))
			for _, args := range []string{
				"in.csv -k 32 -o out.tsv",
				"in.csr -k 32 -o out.csv.gz",
				"in.csr -k 32 -o table.parquet --compress=zstd",
				"table.parquet --columns 1,2 -k 300 --layout parts --masters --compress=zstd -o out",
				"in.csr -k 100 --layout parts --masters --output-format parquet -o out",
				"in.csr -k 2 --layout dgl -o out",
			} {
				var summary struct {
					Records int64
					Peak    int64 `json:"peak_memory_bytes"`
				}
				c.check(json.Unmarshal([]byte(c.succeed(c.start("cleave partition --preset fast --json "+args+kind.keep+limits))), &summary))
				if summary.Records != records || summary.Peak == 0 || summary.Peak > bound {
					t.Errorf("%s: %d records took %d MiB", args, summary.Records, summary.Peak>>20)
				}
				for _, written := range must(filepath.Glob(filepath.Join(c.dir, "out*"))) {
					c.check(os.RemoveAll(written))
				}
			}
		})
	}
}
