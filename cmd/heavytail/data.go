package main

import (
	"errors"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/heavytail/heavytail/internal/dataset"
)

// dataFlags choose traffic to read, from a file or from InfluxDB.
type dataFlags struct {
	options     dataset.Options
	server      influxFlags
	measurement string
}

func (f *dataFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	o := &f.options
	cmd.Args = cobra.MaximumNArgs(1)
	flags.StringVar((*string)(&o.Kind), "kind", "auto",
		"auto, counter (cumulative), count (per slot), rate (per second), packets (time and size) or samples (no order)")
	flags.DurationVar(&o.Slot, "slot", 0, "length of a slot (default: from the times)")
	flags.StringArrayVar(&o.Columns, "column", nil, "read only this column or field `NAME`; may be repeated")
	flags.StringArrayVar(&o.Where, "where", nil, "read only series with this `tag=value`; may be repeated")
	flags.StringArrayVar(&o.Tags, "tag", nil,
		"column `NAME` that tells series apart, or none; may be repeated (default: the columns of text)")
	flags.StringVar(&o.TimeColumn, "time-column", "", "column `NAME` that holds the time, or none")
	flags.StringVar(&o.Delimiter, "delimiter", "", "one character, tab, space or none")
	flags.StringVar(&o.Decimal, "decimal", "", "the decimal mark: point or comma")
	flags.StringVar(&o.DateOrder, "date-order", "", "for dates such as 01/02/2025: dmy or mdy")
	flags.StringVar(&o.Encoding, "encoding", "", "code page of a file that is neither UTF-8 nor UTF-16 (default windows-1252)")
	flags.StringVar(&f.measurement, "measurement", "", "with --bucket, read only this measurement")
	f.server.register(cmd)
	cmd.MarkFlagsRequiredTogether("bucket", "from")
}

// limitHeap makes the garbage collector work harder near 1.5 GiB, where it would otherwise let the heap grow to twice what is in use.
func limitHeap() {
	const softLimit = 3 << 29
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(softLimit)
	}
}

func (f *dataFlags) read(cmd *cobra.Command, args []string) ([]*dataset.Series, error) {
	limitHeap()
	var notes []string
	f.options.Note = func(message string) { notes = append(notes, message) }
	// The notes wait until the progress bar is gone.
	defer func() {
		for _, note := range notes {
			cmd.PrintErrln("note:", note)
		}
	}()
	fromFile := len(args) == 1
	fromBucket := f.server.config.Bucket != ""
	if fromFile == fromBucket {
		return nil, errors.New("give either a FILE (- for standard input), or --bucket and --from to read from InfluxDB")
	}
	if fromFile {
		return dataset.Open(args[0], cmd.InOrStdin(), cmd.ErrOrStderr(), f.options)
	}
	client, err := f.server.connect(cmd)
	if err != nil {
		return nil, err
	}
	defer client.Close()
	return dataset.Query(cmd.Context(), client, f.measurement, f.server.span(), cmd.ErrOrStderr(), f.options)
}

func (f *dataFlags) readOne(cmd *cobra.Command, args []string) (*dataset.Series, error) {
	all, err := f.read(cmd, args)
	if err != nil {
		return nil, err
	}
	s, err := dataset.One(all)
	if len(all) > 1 && err == nil {
		cmd.PrintErrf("note: using %q (--column overrides)\n", s.Signal)
	}
	return s, err
}
