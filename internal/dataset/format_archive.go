package dataset

const (
	zipMagic = "PK\x03\x04"       // also .xlsx and .ods
	oleMagic = "\xd0\xcf\x11\xe0" // .xls
)

func isArchive(in *input) bool { return in.startsWith(zipMagic, oleMagic) }

// refuseArchive says what to do with a file that would otherwise be reported as damaged.
var refuseArchive = refusal("this is a spreadsheet or a zip archive; save it as CSV, or unpack it")
