package monitor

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

// NewLog writes the prefixes by which Telegraf gives a child's lines their level.
func NewLog(w io.Writer) Logger { return prefixLog{log.New(w, "", 0)} }

type prefixLog struct{ out *log.Logger }

func (l prefixLog) Warnf(format string, args ...any) { l.print("W! ", fmt.Sprintf(format, args...)) }
func (l prefixLog) Infof(format string, args ...any) { l.print("I! ", fmt.Sprintf(format, args...)) }

func (l prefixLog) print(level, message string) {
	l.out.Print(level + strings.ReplaceAll(message, "\n", " "))
}
