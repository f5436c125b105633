package main

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
	"github.com/heavytail/heavytail/model/source"
)

// keepLoopbackBusy sends the demo's own InfluxDB bursts of small queries, so
// that an idle machine has one interface with something to measure.
func keepLoopbackBusy(ctx context.Context, client *influx.Client) {
	const slot = 100 * time.Millisecond
	chain := source.Chain{Sources: 8, AlphaOn: 1.4, AlphaOff: 1.4, SourceRate: 3}
	users, err := chain.Start(slot, rand.New(rand.NewPCG(1, 1)))
	queries := make([]float64, 1)
	tick := time.Tick(slot)
	for err == nil && ctx.Err() == nil {
		users.Fill(queries)
		for range int(queries[0]) {
			_, err = client.Query(ctx, "SHOW DATABASES")
		}
		<-tick
	}
}
