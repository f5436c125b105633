// Package version says which release this is.
package version

import "runtime/debug"

const module = "github.com/heavytail/heavytail"

// release is set by the linker in packaged builds.
var release string

// String is that of the package, or else of the module, which may be compiled into Telegraf.
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" {
				return m.Version
			}
		}
	}
	return "(devel)"
}
