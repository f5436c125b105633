// Package install knows where heavytail lives on a machine, and how Telegraf and Grafana are set up there.
// Its setup makes an installation, and its doctor checks one.
package install

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/heavytail/heavytail/internal/stream/statefile"
)

// Machine is the file system of an installation. Root is the folder that stands for /.
type Machine struct{ Root string }

// NewMachine returns the Machine under root, which is the value of the flag --root.
func NewMachine(root string) (Machine, error) {
	whole, err := filepath.Abs(root)
	return Machine{Root: whole}, err
}

// The places of an installation, from the root.
const (
	ConfigFolder    = "/etc/heavytail"
	ProcessorConfig = ConfigFolder + "/lrd.toml"
	InputConfig     = ConfigFolder + "/baseline.toml"
	TokenFile       = ConfigFolder + "/token"
	DashboardFolder = ConfigFolder + "/dashboards"
	StateFolder     = "/var/lib/heavytail"
	StateFile       = StateFolder + "/lrd.state"

	TelegrafConfig      = "/etc/telegraf/telegraf.conf"
	TelegrafFolder      = "/etc/telegraf/telegraf.d"
	TelegrafEnvironment = "/etc/default/telegraf"
	DropIn              = TelegrafFolder + "/heavytail.conf"

	GrafanaFolder     = "/etc/grafana/provisioning"
	GrafanaDatasource = GrafanaFolder + "/datasources/heavytail.yaml"
	GrafanaProvider   = GrafanaFolder + "/dashboards/heavytail.yaml"
	GrafanaRules      = GrafanaFolder + "/alerting/heavytail.json"
)

// The users as whom the two services run.
const (
	TelegrafUser = "telegraf"
	GrafanaUser  = "grafana"
)

// Path puts Root before a place such as ConfigFolder.
func (m Machine) Path(place string) string { return filepath.Join(m.Root, place) }

// Exists is false only if the path is known not to exist. The path must already include any Root.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// Resolve finds the file for a path in a config. It puts Root before the path, unless the path is relative,
// already begins with Root, or has its folder only outside Root.
func (m Machine) Resolve(path string) string {
	isOutside := !Exists(m.Path(path)) && !Exists(filepath.Dir(m.Path(path))) && Exists(filepath.Dir(path))
	if !filepath.IsAbs(path) || strings.HasPrefix(path, m.Root+string(filepath.Separator)) || isOutside {
		return path
	}
	return m.Path(path)
}

// User is an account of the machine.
type User struct {
	Name     string
	ID       int
	GroupIDs []int // its own group first
}

// rowsOf reads a file such as /etc/passwd. It gives those rows that have four fields or more.
func (m Machine) rowsOf(place string) (rows [][]string) {
	text, _ := os.ReadFile(m.Path(place)) // without it, no user is known
	for row := range strings.Lines(string(text)) {
		if fields := strings.Split(strings.TrimSpace(row), ":"); len(fields) >= 4 {
			rows = append(rows, fields)
		}
	}
	return rows
}

// User looks up an account, and falls back to the current user if there is none of that name.
// It reads /etc/passwd itself, as package os/user cannot look under another root.
func (m Machine) User(name string) User {
	for _, row := range m.rowsOf("/etc/passwd") {
		id, idErr := strconv.Atoi(row[2])
		group, groupErr := strconv.Atoi(row[3])
		if row[0] != name || idErr != nil || groupErr != nil {
			continue
		}
		user := User{Name: name, ID: id, GroupIDs: []int{group}}
		for _, row := range m.rowsOf("/etc/group") {
			if other, err := strconv.Atoi(row[2]); err == nil && slices.Contains(strings.Split(row[3], ","), name) {
				user.GroupIDs = append(user.GroupIDs, other)
			}
		}
		return user
	}
	groups, _ := os.Getgroups() // which Windows does not have
	return User{Name: strconv.Itoa(os.Geteuid()), ID: os.Geteuid(), GroupIDs: append([]int{os.Getegid()}, groups...)}
}

// Access is what a user may do with a file, as in the bits of its mode.
type Access fs.FileMode

// The kinds of access.
const (
	Run   Access = 1
	Write Access = 2
	Read  Access = 4
)

// Obstacle is the file, or the folder above it, that keeps a user from that access. It is empty if there is none.
// It compares owners and modes and does not try the access, so that root can ask on behalf of a service's user.
func (u User) Obstacle(path string, access Access) string {
	if parent := filepath.Dir(path); parent != path {
		if obstacle := u.Obstacle(parent, Run); obstacle != "" {
			return obstacle
		}
	}
	info, err := os.Stat(path)
	if err != nil {
		return path
	}
	owner, group, isKnown := statefile.OwnerOf(path)
	mode := Access(info.Mode().Perm())
	switch {
	case !isKnown:
		return ""
	case owner == u.ID, u.ID == 0:
		mode >>= 6
	case slices.Contains(u.GroupIDs, group):
		mode >>= 3
	}
	if mode&access != access {
		return path
	}
	return ""
}

// IsPublic reports whether any user may read a file.
func IsPublic(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().Perm()&fs.FileMode(Read) != 0 && runtime.GOOS != "windows"
}
