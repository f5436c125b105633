package stream

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// tagged replaces the tags of the fixture's rows.
func tagged(rows []string, tags string) (out []string) {
	for _, row := range rows {
		out = append(out, strings.Replace(row, ",interface=eth0", tags, 1))
	}
	return out
}

var labelTag = regexp.MustCompile(`,(ifAlias|description)=\w+`)

func TestAnEditedAliasChangesOnlyTheTag(t *testing.T) {
	rows := fixtureInput()
	want := feed(newMonitor(t, fixtureSettings), rows)
	const at = 1024 // an estimate comes due with the first reading after the edit
	for name, labels := range map[string][3]string{
		"edited":           {",ifAlias=a", ",ifAlias=b", ",ifAlias=b"},
		"added":            {"", ",description=b", ",description=b"},
		"removed":          {",ifAlias=a", "", ""},
		"edited twice":     {",ifAlias=a", ",ifAlias=b", ",ifAlias=c"},
		"missed in a poll": {",ifAlias=a", "", ",ifAlias=a"},
	} {
		input := slices.Concat(
			tagged(rows[:at], labels[0]+",interface=eth0"),
			tagged(rows[at:at+1], labels[1]+",interface=eth0"),
			tagged(rows[at+1:], labels[2]+",interface=eth0"),
		)
		for _, restartAt := range []int{0, at, at + 1, at + 2} {
			m := newMonitor(t, fixtureSettings)
			got := feed(m, input[:restartAt])
			m = restarted(t, m)
			got += feed(m, input[restartAt:])
			require.Equal(t, want, labelTag.ReplaceAllString(got, ""), name)
			lines := strings.Split(got, "\n")
			require.Equal(t, labels[0], labelTag.FindString(lines[at/64-2]), name)
			require.Equal(t, labels[2], labelTag.FindString(lines[at/64-1]), name)
			require.Len(t, m.all, 1, name)
		}
	}
}

func TestAChangedSpeedTagRestartsNothing(t *testing.T) {
	rows, m := fixtureInput(), newMonitor(t, fixtureSettings)
	feed(m, tagged(rows[:500], ",ifName=a,speed=8"))
	feed(m, tagged(rows[500:601], ",ifName=a,speed=80"))
	require.Len(t, m.all, 1)
	require.EqualValues(t, 600, m.all[0].Index)
	require.Equal(t, 1e7, m.all[0].Limit())
}

func TestSeriesThatOnlyTheAliasTellsApartStaySeparate(t *testing.T) {
	rows := fixtureInput()[:2000]
	for name, c := range map[string]struct {
		port                    string
		firstEnds, secondBegins int
	}{
		"no tag names the port":     {",host=h", 1000, 1000},
		"side by side":              {",name=p", 2000, 0},
		"the second one joins late": {",name=p", 2000, 1000},
	} {
		first := tagged(rows[:c.firstEnds], ",ifAlias=a"+c.port)
		second := tagged(rows[c.secondBegins:], ",ifAlias=b"+c.port)
		var input []string
		for i := range rows {
			var poll []string
			if i < c.firstEnds {
				poll = append(poll, first[i])
			}
			if i >= c.secondBegins {
				poll = append(poll, strings.Replace(second[i-c.secondBegins], "bytes_recv=", "bytes_recv=7", 1))
			}
			if i%2 == 0 {
				slices.Reverse(poll)
			}
			input = append(input, poll...)
		}
		alone := feed(newMonitor(t, fixtureSettings), first) + feed(newMonitor(t, fixtureSettings), second)
		together := feed(newMonitor(t, fixtureSettings), input)
		require.ElementsMatch(t, strings.Split(alone, "\n"), strings.Split(together, "\n"), name)
	}
}
