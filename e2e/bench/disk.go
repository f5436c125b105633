package main

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/testkit"
	"github.com/heavytail/heavytail/internal/rig/truth"
	"github.com/heavytail/heavytail/internal/window"
)

const (
	diskPorts = 10
	// droppingPorts of them discard packets in one poll of twenty.
	droppingPorts = 2
	// diskDays are one shard of InfluxDB, which begins on a Monday.
	diskDays = 7
	// An SNMP walk is stamped up to this long after its poll began.
	walkJitter = 300 * time.Millisecond
)

var diskWeek = time.Date(2025, 1, 13, 0, 0, 0, 0, time.UTC)

// benchDisk weighs a week of SNMP counters in InfluxDB, beside what the processor adds once its windows are full.
func benchDisk() {
	ctx := context.Background()
	dir := must(os.MkdirTemp("", "heavytail-bench"))
	defer func() { check(os.RemoveAll(dir)) }()
	// So that InfluxDB compresses within seconds what it otherwise would within hours.
	check(os.Setenv("INFLUXDB_DATA_CACHE_SNAPSHOT_WRITE_COLD_DURATION", "3s"))
	check(os.Setenv("INFLUXDB_DATA_COMPACT_FULL_WRITE_COLD_DURATION", "4s"))
	db := must(stack.StartInfluxDB(ctx, testkit.Root(), dir, ""))
	defer db.Kill()
	bytesPerPortAndDay := func(name string, lines []byte) float64 {
		client := must(db.CreateDatabase(ctx, name))
		for part := range slices.Chunk(inDiskWeek(lines), readingsPerWrite) {
			check(client.Write(ctx, bytes.Join(part, nil)))
		}
		return float64(compressedSize(dir, name)) / diskPorts / diskDays
	}

	for _, poll := range []time.Duration{10 * time.Second, time.Minute} {
		lines := snmpLines(poll)
		raw := bytesPerPortAndDay(fmt.Sprint("raw", poll), lines)
		fmt.Printf("polls of %v: the raw counters take %.1f kB a port and day\n", poll, raw/1000)
		for _, compact := range []bool{true, false} {
			keys := fmt.Sprintf("[[processors.lrd]]\npass_through = false\nlink_identity = true\ncompact = %t\n", compact)
			processor := exec.Command(heavytail, "processor", "--config", writeFile(dir, "lrd.toml", keys))
			processor.Stdin = bytes.NewReader(lines)
			ours := bytesPerPortAndDay(fmt.Sprint("ours", poll, compact), must(processor.Output()))
			fmt.Printf("  with compact = %t, heavytail adds %.1f kB, which is %.2f times that\n", compact, ours/1000, ours/raw)
		}
	}
}

// snmpLines are what deploy/snmp.conf gives for busy ports of 1 Gbit/s, from two windows before diskWeek to its end.
func snmpLines(poll time.Duration) (lines []byte) {
	const lead = 2 * window.DefaultSlots
	rng := rand.New(rand.NewPCG(1, 1))
	polls := lead + int(diskDays*24*time.Hour/poll)
	var totals [2 * diskPorts][]int64
	for i := range totals {
		level := 1e6 * math.Pow(30, rng.Float64()) * poll.Seconds() // 8 to 240 Mbit/s
		total := int64(counterStart)
		for slot, noise := range truth.ExactFGN(0.8, polls, rng) {
			day := 1 + 0.5*math.Sin(2*math.Pi*float64(slot)*poll.Hours()/24)
			total += int64(level * day * math.Exp(0.2*noise))
			totals[i] = append(totals[i], total)
		}
	}
	var discards [diskPorts]int
	for i := range polls {
		late := time.Duration(rng.Int64N(int64(walkJitter))).Round(time.Millisecond)
		stamp := diskWeek.Add(time.Duration(i-lead)*poll + late).UnixNano()
		for port := range diskPorts {
			if port < droppingPorts && rng.IntN(20) == 0 {
				discards[port] += rng.IntN(100_000)
			}
			lines = fmt.Appendf(lines, "interface,host=collector-01,ifName=Gi1/0/%d,index=%[1]d,source=sw1 "+
				"ifHCInOctets=%di,ifHCOutOctets=%di,ifInDiscards=0i,ifOutDiscards=%[5]di,ifHighSpeed=1000i,ifAlias=\"uplink %[1]d\" %[4]d\n",
				port+1, totals[2*port][i], totals[2*port+1][i], stamp, discards[port])
		}
	}
	return lines
}

func inDiskWeek(text []byte) (lines [][]byte) {
	for line := range bytes.Lines(text) {
		stamp := must(strconv.ParseInt(string(bytes.TrimSpace(line[bytes.LastIndexByte(line, ' '):])), 10, 64))
		if since := time.Unix(0, stamp).Sub(diskWeek); since >= 0 && since < diskDays*24*time.Hour {
			lines = append(lines, line)
		}
	}
	return lines
}

// compressedSize waits until InfluxDB has put all of a database's points into one file, and weighs that.
func compressedSize(dir, database string) int64 {
	for range 120 {
		time.Sleep(time.Second)
		stored := fileSizes(filepath.Join(dir, "data", database), ".tsm")
		if len(stored) == 1 && len(fileSizes(filepath.Join(dir, "wal", database), ".wal")) == 0 {
			return stored[0]
		}
	}
	check(fmt.Errorf("InfluxDB did not compress %s", database))
	return 0
}

// fileSizes leaves out empty files, and any that InfluxDB removes meanwhile.
func fileSizes(dir, suffix string) (sizes []int64) {
	_ = filepath.Walk(dir, func(path string, info fs.FileInfo, _ error) error {
		if info != nil && strings.HasSuffix(path, suffix) && info.Size() > 0 {
			sizes = append(sizes, info.Size())
		}
		return nil
	})
	return sizes
}
