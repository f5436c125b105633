package record

import (
	"github.com/heavytail/heavytail/internal/window"
)

// Change says what an alarm is about. It is stored as a number, because an alert rule can read no text.
type Change int

// The changes. The numbers are stored, and must stay.
const (
	NoChange        Change = 0
	LargerBursts    Change = 1
	SmallerBursts   Change = 2
	LongerBusy      Change = 3
	ShorterBusy     Change = 4
	LongerQuiet     Change = 5
	ShorterQuiet    Change = 6
	MorePersistent  Change = 7
	LessPersistent  Change = 8
	LongerTransfers Change = 9
	HigherHurst     Change = 10
	LowerHurst      Change = 11
)

// The changes that each alarm can report.
var (
	TailChanges  = []Change{LargerBursts, SmallerBursts, LongerBusy, ShorterBusy, LongerQuiet, ShorterQuiet, LongerTransfers}
	HurstChanges = []Change{MorePersistent, LessPersistent, HigherHurst, LowerHurst}
)

// The figures that an alarm quotes. The Link dashboard draws each under the same name.
const (
	JumpFigure      = "jump index"
	BusyFigure      = "busy-period index"
	QuietFigure     = "quiet-period index"
	TransfersFigure = "implied tail index"
	FineHurstFigure = "fine-scale H"
	HurstFigure     = "H"
)

var changeWords = map[Change]string{
	LargerBursts:    "bursts have grown larger",
	SmallerBursts:   "bursts have grown smaller",
	LongerBusy:      "very long busy periods are likelier",
	ShorterBusy:     "very long busy periods are rarer",
	LongerQuiet:     "very long quiet periods are likelier",
	ShorterQuiet:    "very long quiet periods are rarer",
	MorePersistent:  "bursts last longer",
	LessPersistent:  "bursts fade sooner",
	LongerTransfers: "very long transfers are likelier",
	HigherHurst:     "bursts last longer",
	LowerHurst:      "bursts fade sooner",
}

// String is the change in an operator's words.
func (c Change) String() string { return changeWords[c] }

// A tail index falls as the tail grows heavier.
var changesByCause = map[window.Cause]struct {
	figure     string
	fell, rose Change
}{
	window.BurstSize:     {figure: JumpFigure, fell: LargerBursts, rose: SmallerBursts},
	window.OnPeriods:     {figure: BusyFigure, fell: LongerBusy, rose: ShorterBusy},
	window.OffPeriods:    {figure: QuietFigure, fell: LongerQuiet, rose: ShorterQuiet},
	window.Transfers:     {figure: TransfersFigure, fell: LongerTransfers},
	window.FineHurst:     {figure: FineHurstFigure, fell: LessPersistent, rose: MorePersistent},
	window.ReportedHurst: {figure: HurstFigure, fell: LowerHurst, rose: HigherHurst},
}

// Figure names what moved.
func (c Change) Figure() string {
	cause, _ := c.Cause()
	return changesByCause[cause].figure
}

// Cause is the statistic that moved, and whether it fell.
func (c Change) Cause() (cause window.Cause, fell bool) {
	for cause, changes := range changesByCause {
		if c != NoChange && (c == changes.fell || c == changes.rose) {
			return cause, c == changes.fell
		}
	}
	return "", false
}

func changeOf(d window.Drift) Change {
	switch {
	case !d.Alarm:
		return NoChange
	case d.Score < 0:
		return changesByCause[d.Cause].fell
	}
	return changesByCause[d.Cause].rose
}
