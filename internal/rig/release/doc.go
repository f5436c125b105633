// Package release holds the tests that keep this tree compatible with the last
// release. They compare it with snapshots recorded from that release, so they
// need no git history and no network, and they never skip.
//
// # What must not change
//
//   - The exported Go API of every package that is neither internal nor main, as
//     built for the host (api.txt). Besides a dropped name or another type, these
//     are breaks: a method added to an interface, another value of a constant, any
//     edit to a struct tag, and a struct that is no longer comparable.
//   - Each command, and each flag's type, shorthand and default (flags.txt). A
//     released command may not come to require another flag.
//   - Config keys: the released config files and a value for every key must still
//     be accepted (configs), and the defaults stay (model-keys.txt, sample configs).
//   - Series keys (series.txt). These must be exactly equal, since a new tag splits
//     a stored series: a released config may give no new tag, bin or measurement.
//   - The names and types of fields (fields.txt), and of the keys of analyze --json
//     and capacity --json (json.txt).
//   - State files: those of each release must open with their windows, seasons, baselines
//     and alarms (testdata/state).
//
// New names, commands, flags, keys and fields are allowed. Estimated values are not
// pinned, so they may be corrected.
//
// # When a test fails
//
// Restore what was released, and put the new form beside it. Do not edit or record
// a snapshot to make a test pass. If a field is missing only because the traffic in
// traffic_test.go no longer brings it out, make that traffic richer.
//
// The tests know the product only through the built command and the compiler's view
// of its public packages, so internal packages may be rearranged freely.
//
// # Recording a new release
//
// First see that the new release passes these tests. Add its new config keys and
// models to testdata/inputs, and traffic that brings out its new fields. Then run
//
//	go test ./internal/rig/release -record /path/to/its/checkout -release v1.2.0
//
// This replaces testdata/released, whose snapshots should only gain lines, and adds
// testdata/state/v1.2.0. Keep the older state folders, as users skip releases, and for the
// same reason copy to testdata/inputs each shipped config that the new release changes.
// Recording fails if the release lists a key that testdata/inputs does not set.
package release
