// Launchers is the delaying link of run.sh, which needs no netem in the kernel.
// Given HOST:PORT, it prints a loopback address that leads there with 1 ms of
// delay each way, and serves until it is ended.
package main

import (
	"fmt"
	"log"
	"os"
	"time"

	"cleave/internal/comm/tcp/linktest"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: delay HOST:PORT")
	}
	proxy, err := linktest.New(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	proxy.Delay(time.Millisecond)
	fmt.Println(proxy.Address())
	select {}
}
