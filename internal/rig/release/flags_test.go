package release

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	// commandRow is a row of a help page that names a subcommand.
	commandRow = regexp.MustCompile(`(?m)^  ([a-z][\w-]*) +[A-Z]`)
	// flagRow gives a flag's shorthand, name, type or placeholder, and usage.
	flagRow = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)(?: (\S+))?  +(.*)$`)
	// printedDefault is a default as pflag prints it, and not one that the usage describes in words.
	printedDefault = regexp.MustCompile(`\(default (".*"|\[.*\]|true|-?\d\S*)\)$`)
	// completedFlag is a flag that shell completion offers.
	completedFlag = regexp.MustCompile(`(?m)^--[\w-]+`)
)

func TestCommandsAndFlags(t *testing.T) {
	t.Parallel()
	now := facts{}
	required := facts{}
	addCommand(t, now, required, nil)
	released := checkKept(t, "flags.txt", now)

	// A flag may cease to be required, so this snapshot is compared the other way round.
	wasRequired := snapshot(t, "required-flags.txt", required)
	for _, subject := range required.addedSince(wasRequired) {
		command, _, _ := strings.Cut(subject, " --")
		if _, old := released[command]; old {
			t.Errorf("required-flags.txt: newly required: %s", subject)
		}
	}
}

// addCommand describes a command and those below it, from their help pages.
func addCommand(t *testing.T, all, required facts, command []string) {
	name := strings.Join(slices.Concat([]string{"heavytail"}, command), " ")
	all[name] = "command"
	help := run(t, "", slices.Concat(command, []string{"--help"})...)
	for _, row := range flagRow.FindAllStringSubmatch(help, -1) {
		shorthand, flag, label, usage := row[1], row[2], row[3], row[4]
		description := flagType(t, command, flag, label)
		if value := printedDefault.FindStringSubmatch(usage); value != nil {
			description += ", default " + value[1]
		}
		all[name+" "+flag] = description
		if shorthand != "" {
			all[name+" "+shorthand] = "short for " + flag
		}
	}
	// Before anything is typed, completion offers only the flags that are required.
	for _, flag := range completions(t, command, "") {
		required[name+" "+flag] = ""
	}
	_, subcommands, _ := strings.Cut(help, "Commands:\n")
	for _, row := range commandRow.FindAllStringSubmatch(subcommands, -1) {
		addCommand(t, all, required, slices.Concat(command, row[1:]))
	}
}

func completions(t *testing.T, command []string, typed ...string) []string {
	return completedFlag.FindAllString(run(t, "", slices.Concat([]string{"__complete"}, command, typed)...), -1)
}

// flagType is the label in the help, unless that is a placeholder such as FILE. The
// type then shows in how the flag is parsed, and --help keeps the command from running.
func flagType(t *testing.T, command []string, flag, label string) string {
	if label == "" {
		return "bool"
	}
	if slices.Contains([]string{"string", "stringArray", "strings", "int", "uint", "float", "duration", "time"}, label) {
		return label
	}
	// Only plain text may be a lone quote: a comma-separated list may not, nor any number.
	_, complaint, err := try(t, "", slices.Concat(command, []string{flag + `="`, "--help"})...)
	switch {
	case err == nil && slices.Contains(completions(t, command, flag+"=x", flag), flag):
		return "stringArray" // completion offers it again
	case err == nil:
		return "string"
	case strings.Contains(complaint, "ParseInt"):
		return "int"
	case strings.Contains(complaint, "ParseFloat"):
		return "float"
	case strings.Contains(complaint, "invalid duration"):
		return "duration"
	}
	return "another type, shown as " + label
}
