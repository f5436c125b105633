// Command kafka is an in-memory broker on loopback for the end-to-end tests. It speaks Kafka's
// protocol but is not Apache Kafka. It is a module of its own, so that heavytail does not depend on it.
package main

import (
	"flag"
	"fmt"
	"log"

	"github.com/twmb/franz-go/pkg/kfake"
)

func main() {
	topic := flag.String("topic", "heavytail-counters", "the topic to create")
	partitions := flag.Int("partitions", 8, "its number of partitions")
	flag.Parse()

	cluster, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(int32(*partitions), *topic))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(cluster.ListenAddrs()[0])
	select {}
}
