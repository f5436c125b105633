// Package plugins registers inputs.heavytail and processors.lrd with Telegraf.
// Import it for that effect in a custom build:
//
//	import _ "github.com/heavytail/heavytail/plugins"
package plugins

import (
	_ "github.com/heavytail/heavytail/inputs/heavytail" // registers the input
	_ "github.com/heavytail/heavytail/processors/lrd"   // registers the processor
)
