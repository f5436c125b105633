// Package execd hosts the input and the processor as children of Telegraf's
// inputs.execd and processors.execd.
//
// It stands in for Telegraf's own shim, which re-encodes every metric (changing
// large unsigned values), ignores mistyped keys and keeps no state.
package execd

import (
	"fmt"
	"io"
	"log"
	"strings"
)

// logger writes the prefixes by which Telegraf gives a child's lines their level.
type logger struct{ out *log.Logger }

func newLogger(w io.Writer) logger { return logger{log.New(w, "", 0)} }

func (l logger) Warnf(format string, args ...any) { l.print("W! ", fmt.Sprintf(format, args...)) }
func (l logger) Infof(format string, args ...any) { l.print("I! ", fmt.Sprintf(format, args...)) }

func (l logger) print(level, message string) {
	l.out.Print(level + strings.ReplaceAll(message, "\n", " "))
}
