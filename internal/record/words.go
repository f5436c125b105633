package record

import (
	"strings"

	"github.com/heavytail/heavytail/internal/window"
)

// Words are a condition as an operator reads it.
type Words struct {
	// Label fits the cell of a table.
	Label string
	// Brief is for a link's verdict, and may be empty where there is nothing to act on.
	Brief string
	// full is for analyze. SCALES stands for the time scales of the Hurst exponent.
	full string
}

// Full takes the time scales in words, such as "from 80 s to 43 min".
func (w Words) Full(scales string) string { return strings.Replace(w.full, "SCALES", scales, 1) }

// WordsFor gives the zero value for a condition that it does not know.
func WordsFor(c window.Condition) Words { return vocabulary[c] }

var vocabulary = map[window.Condition]Words{
	window.WarmingUp: {
		Label: "too short to say",
		Brief: "Warming up: there are too few polls for an estimate yet.",
		full:  "Too short for an estimate. It takes some hundreds of slots, and thousands for a narrow interval.",
	},
	window.Gappy: {
		Label: "too many gaps to say",
		Brief: "Unclear: over a quarter of the polls are missing or faulty.",
		full:  "Too many gaps for an estimate. Try a longer --slot, or a stretch without outages.",
	},
	window.Mistimed: {
		Label: "read too unevenly to say",
		Brief: "Unclear: the readings seem to come from a cache, or long after their stamps.",
		full: "The readings seem to come from a cache, or long after their stamps, which hides how the traffic varies. " +
			"Try a --slot several times as long.",
	},
	window.Overrun: {
		Label: "wraps too often to say",
		Brief: "Unclear: its 32-bit counter wraps more than once between polls, so use the 64-bit one.",
		full:  "This 32-bit counter wraps more than once between polls. Use the 64-bit one, or poll faster.",
	},
	window.Growing: {
		Label: "only grows: use --kind counter",
		Brief: "Unclear: the values only grow, so they are a counter and not counts.",
		full:  "These values only grow, so they are not counts; use --kind counter.",
	},
	window.Constant: {
		Label: "idle or steady",
		Brief: "Flat: the rate hardly changes, so there are no bursts to measure.",
		full:  "Idle or steady: there is no variation to measure, beyond what jittered timestamps give.",
	},
	window.Wandering: {
		Label: "not stationary",
		Brief: "The level wanders too much to say how long bursts last.",
		full: "Not stationary: the level wanders at every time scale, or the slots are too long to see beneath the day, " +
			"so H is no guide to headroom. Try shorter polls.",
	},
	window.StronglyBursty: {
		Label: "strongly bursty",
		Brief: "Bursts last at every time scale, so leave headroom.",
		full:  "Strongly bursty at every time scale SCALES. Averaging and buffers help little, and Poisson sizing will be far too hopeful.",
	},
	window.Bursty: {
		Label: "bursty",
		Brief: "Bursts last at every time scale, so leave headroom.",
		full:  "Bursty at every time scale SCALES: bursts average out more slowly than independent traffic would, so leave headroom.",
	},
	window.Lasting: {
		Label: "hardly average out",
		Brief: "Bursts hardly average out over the scales measured, so leave headroom.",
		full:  "Bursts hardly average out SCALES, so leave headroom. Longer averages than that may yet be smooth.",
	},
	window.FewScales: {
		Label: "persist, over few scales",
		Brief: "Bursts persist over the few scales measured.",
		full:  "Bursts persist SCALES. That is too narrow a range to tell long memory from short-range correlation.",
	},
	window.ShortRange: {
		Label: "persist, perhaps briefly",
		Brief: "Bursts persist, though perhaps only briefly.",
		full:  "Bursts persist SCALES, but short-range correlation could explain that, so longer averages may be smooth.",
	},
	window.MemoryInNoise: {
		Label: "noisy, over slow swings",
		Brief: "Most of the variation is short-lived noise, with slower swings beneath it.",
		full:  "Most of the variation SCALES is short-lived noise, which keeps H low. The slower swings beneath it do not average out as quickly.",
	},
	window.AveragesOut: {
		Label: "average out",
		Brief: "Bursts average out quickly.",
		full:  "Little or no long memory SCALES: bursts average out about as independent traffic does.",
	},
	window.Smooth: {
		Label: "steadier than chance",
		Brief: "Bursts average out quickly.",
		full:  "Steadier than independent traffic SCALES, as on a shaped or periodic link.",
	},
	window.Undecided: {
		Label: "unclear",
		full:  "The series is too short, or scales too unevenly, to say whether bursts persist SCALES.",
	},
}
