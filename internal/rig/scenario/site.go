package scenario

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/window/schema"
)

// A site has so many devices, each with so many ports of a gigabit.
const (
	SiteDevices = 2
	SitePorts   = 2
)

// SiteRate is the mean of one link of a site, in bits per second. Devices and ports count from 1.
func SiteRate(device, port int, direction string) float64 {
	rate := 150e6 * float64(SitePorts*(device-1)+port)
	if direction == schema.Out {
		return rate / 7
	}
	return rate
}

// Site writes the polls of a site, up to end, with a line of each template for each port. In a template, {d} and {p} stand for the numbers
// of the device and the port, and {in} and {out} for the counters of bytes. Those two may go on with a form, as in {in.32}:
// 32 for a narrow counter, poll for the bytes of one poll, and Bps, bps, KiBps or Mbps for a rate.
func Site(templates []string, polls int, poll time.Duration, end time.Time, rng *rand.Rand) string {
	totals := map[string]uint64{}
	var text strings.Builder
	for i := range polls {
		stamp := end.Add(-time.Duration(polls-1-i) * poll).UnixNano()
		var ports []*strings.Replacer
		for n := range SiteDevices * SitePorts {
			device, port := 1+n/SitePorts, 1+n%SitePorts
			pairs := []string{"{d}", fmt.Sprint(device), "{p}", fmt.Sprint(port)}
			for _, direction := range []string{schema.In, schema.Out} {
				bits := SiteRate(device, port, direction) * (1 + 0.08*rng.NormFloat64())
				bytes := uint64(bits / 8 * poll.Seconds())
				link := fmt.Sprint(n, direction)
				totals[link] = cmp.Or(totals[link], 1<<40+rng.Uint64N(1<<40)) + bytes
				for form, value := range map[string]string{
					"":       fmt.Sprint(totals[link]),
					".32":    fmt.Sprint(uint32(totals[link])),
					".poll":  fmt.Sprint(bytes),
					".Bps":   fmt.Sprintf("%.1f", bits/8),
					".bps":   fmt.Sprintf("%.0f", bits),
					".KiBps": fmt.Sprintf("%.0f", bits/8/1024),
					".Mbps":  fmt.Sprintf("%.2f", bits/1e6),
				} {
					pairs = append(pairs, "{"+direction+form+"}", value)
				}
			}
			ports = append(ports, strings.NewReplacer(pairs...))
		}
		for _, template := range templates {
			for _, port := range ports {
				fmt.Fprintf(&text, "%s %d\n", port.Replace(template), stamp)
			}
		}
	}
	return text.String()
}
