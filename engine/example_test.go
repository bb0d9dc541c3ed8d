package engine_test

import (
	"context"
	"fmt"
	"log"

	"cleave/engine"
)

// Each of two triangles becomes a part, so no vertex is copied.
func ExamplePartition() {
	g, err := engine.NewGraph([]engine.Edge{
		{U: 1, V: 2}, {U: 2, V: 3}, {U: 3, V: 1},
		{U: 4, V: 5}, {U: 5, V: 6}, {U: 6, V: 4},
	})
	if err != nil {
		log.Fatal(err)
	}
	result, err := engine.Partition(context.Background(), g, engine.Options{Parts: 2, Imbalance: 1, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("1-2 and 2-3 share a part:", result.Assignment[0] == result.Assignment[1])
	fmt.Println("edges of each part:", result.PartRecords)
	fmt.Println("replication factor:", result.ReplicationFactor())
	// Output:
	// 1-2 and 2-3 share a part: true
	// edges of each part: [3 3]
	// replication factor: 1
}
