package stack

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
)

const influxConfig = `reporting-disabled = true
bind-address = %q
[meta]
  dir = "meta"
[data]
  dir = "data"
  wal-dir = "wal"
  query-log-enabled = false
[monitor]
  store-enabled = false
[http]
  bind-address = %q
  auth-enabled = %t
  log-enabled = false
`

// version1 is what runs InfluxDB 1.8, by statements.
type version1 struct {
	db    *InfluxDB
	users int
}

// StartInfluxDB starts InfluxDB 1.8, which keeps its files in dir. root is the top of the repository. A
// token of the form "user:password" turns authentication on.
// It is exported for heavytail's own use; other programs should not need it.
func StartInfluxDB(ctx context.Context, root, dir, token string) (*InfluxDB, error) {
	addresses, err := FreeAddresses(2)
	if err != nil {
		return nil, err
	}
	rpcAddress := addresses[0]
	httpAddress := addresses[1]
	db := &InfluxDB{URL: "http://" + httpAddress, Token: token, root: root, dir: dir}
	db.admin = &version1{db: db}
	config := fmt.Sprintf(influxConfig, rpcAddress, httpAddress, token != "")
	if err := os.WriteFile(filepath.Join(dir, "influxdb.conf"), []byte(config), 0o600); err != nil {
		return nil, err
	}
	return db.start(ctx, func(ctx context.Context) error {
		user, password, authenticates := strings.Cut(token, ":")
		if !authenticates {
			return nil
		}
		return db.Exec(ctx, "CREATE USER "+influx.Name(user)+" WITH PASSWORD "+influx.Text(password)+" WITH ALL PRIVILEGES")
	})
}

func (*version1) command() []string { return []string{"influxd", "-config", "influxdb.conf"} }

func (v *version1) create(ctx context.Context, name string) (token string, err error) {
	return v.db.Token, v.db.Exec(ctx, "CREATE DATABASE "+influx.Name(name))
}

func (v *version1) keep(ctx context.Context, name string, retention time.Duration) error {
	const statement = "ALTER RETENTION POLICY autogen ON %s DURATION %.0fh SHARD DURATION %.0fh"
	return v.db.Exec(ctx, fmt.Sprintf(statement, influx.Name(name), retention.Hours(), shardDuration(retention).Hours()))
}

func (v *version1) empty(ctx context.Context, name string) error {
	return v.db.Exec(ctx, fmt.Sprintf("DROP DATABASE %[1]s; CREATE DATABASE %[1]s", influx.Name(name)))
}

func (v *version1) newToken(ctx context.Context, writes bool) (string, error) {
	const password = `a$b"c` // with what a config must escape
	v.users++
	user, privilege := fmt.Sprint("user", v.users), "READ"
	if writes {
		privilege = "ALL"
	}
	statement := fmt.Sprintf("CREATE USER %[1]s WITH PASSWORD %[2]s; GRANT %[3]s ON %[4]s TO %[1]s", user, influx.Text(password), privilege, Database)
	return user + ":" + password, v.db.Exec(ctx, statement)
}

func (v *version1) revoke(ctx context.Context, token string) error {
	user, _, _ := strings.Cut(token, ":")
	return v.db.Exec(ctx, "DROP USER "+influx.Name(user))
}
