package stack

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
)

// Database is the one that a new InfluxDB is given.
// It is exported for heavytail's own use; other programs should not need it.
const Database = "telegraf"

// InfluxDB is a running InfluxDB 1.8.
// It is exported for heavytail's own use; other programs should not need it.
type InfluxDB struct {
	*Process
	URL    string
	Token  string // empty without authentication
	Client *influx.Client

	root string // the top of the repository
	dir  string // for the config, the data and the log
}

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

// StartInfluxDB keeps its files in dir. root is the top of the repository. A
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
	config := fmt.Sprintf(influxConfig, rpcAddress, httpAddress, token != "")
	if err := os.WriteFile(filepath.Join(dir, "influxdb.conf"), []byte(config), 0o600); err != nil {
		return nil, err
	}
	if err := db.Run(ctx); err != nil {
		return nil, err
	}
	if err := db.setUp(ctx); err != nil {
		db.Stop()
		return nil, err
	}
	return db, nil
}

// setUp creates the token's user, if there is one, and the database.
func (db *InfluxDB) setUp(ctx context.Context) (err error) {
	if user, password, ok := strings.Cut(db.Token, ":"); ok {
		statement := "CREATE USER " + influx.Name(user) + " WITH PASSWORD " + influx.Text(password) + " WITH ALL PRIVILEGES"
		if err := db.Exec(ctx, statement); err != nil {
			return err
		}
	}
	db.Client, err = db.CreateDatabase(ctx, Database)
	return err
}

// Run starts the server, also after it has been stopped.
func (db *InfluxDB) Run(ctx context.Context) (err error) {
	db.Process, err = Start(db.dir, nil, filepath.Join(db.root, "bin", "tools", "influxd"), "-config", "influxdb.conf")
	if err != nil {
		return err
	}
	answers := func() bool { return db.request(ctx, http.MethodGet, "/ping") == nil }
	err = db.Await(ctx, answers)
	if err != nil {
		db.Stop()
	}
	return err
}

// CreateDatabase returns a client for a new database.
func (db *InfluxDB) CreateDatabase(ctx context.Context, name string) (*influx.Client, error) {
	if err := db.Exec(ctx, "CREATE DATABASE "+influx.Name(name)); err != nil {
		return nil, err
	}
	return influx.New(influx.Config{URL: db.URL, Bucket: name, Token: db.Token, Patience: 5 * time.Second})
}

// Keep sets how long the first database keeps points.
func (db *InfluxDB) Keep(ctx context.Context, retention time.Duration) error {
	return db.Exec(ctx, fmt.Sprintf("ALTER RETENTION POLICY autogen ON %s DURATION %.0fh SHARD DURATION 1h", Database, retention.Hours()))
}

// Exec runs a statement that changes the server.
func (db *InfluxDB) Exec(ctx context.Context, statement string) error {
	return db.request(ctx, http.MethodPost, "/query?q="+url.QueryEscape(statement))
}

func (db *InfluxDB) request(ctx context.Context, method, path string) error {
	request, err := http.NewRequestWithContext(ctx, method, db.URL+path, nil)
	if err != nil {
		return err
	}
	if db.Token != "" {
		request.Header.Set("Authorization", "Token "+db.Token)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("InfluxDB answered %s", response.Status)
	}
	// The status comes first, and hanging up before the rest cancels the statement.
	_, err = io.Copy(io.Discard, response.Body)
	return err
}
