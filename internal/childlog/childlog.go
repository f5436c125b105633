// Package childlog writes log lines the way Telegraf reads them from a child process.
package childlog

import (
	"fmt"
	"io"
	"log"
	"strings"
)

// Logger is the part of Telegraf's logger that we use.
type Logger interface {
	Warnf(format string, args ...any)
	Infof(format string, args ...any)
}

// New writes the prefixes by which Telegraf gives a child's lines their level.
func New(w io.Writer) Logger { return prefixLog{log.New(w, "", 0)} }

type prefixLog struct{ out *log.Logger }

func (l prefixLog) Warnf(format string, args ...any) { l.print("W! ", fmt.Sprintf(format, args...)) }
func (l prefixLog) Infof(format string, args ...any) { l.print("I! ", fmt.Sprintf(format, args...)) }

// print keeps a message on one line, as Telegraf would log a second line as an error.
func (l prefixLog) print(level, message string) {
	l.out.Print(level + strings.ReplaceAll(message, "\n", " "))
}

// WarningsTo writes those elsewhere, and leaves all else to a logger.
func WarningsTo(w io.Writer, others Logger) Logger { return splitLog{Logger: others, warnings: New(w)} }

type splitLog struct {
	Logger
	warnings Logger
}

func (l splitLog) Warnf(format string, args ...any) { l.warnings.Warnf(format, args...) }
