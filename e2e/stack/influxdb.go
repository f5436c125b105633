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
const Database = "telegraf"

// InfluxDB is a running InfluxDB 1.8.
type InfluxDB struct {
	*Process
	URL    string
	Token  string // empty without authentication
	Client *influx.Client

	root, dir string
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
func StartInfluxDB(ctx context.Context, root, dir, token string) (*InfluxDB, error) {
	addresses, err := FreeAddresses(2)
	if err != nil {
		return nil, err
	}
	db := &InfluxDB{URL: "http://" + addresses[1], Token: token, root: root, dir: dir}
	config := fmt.Sprintf(influxConfig, addresses[0], addresses[1], token != "")
	if err := os.WriteFile(filepath.Join(dir, "influxdb.conf"), []byte(config), 0o600); err != nil {
		return nil, err
	}
	if err := db.Run(ctx); err != nil {
		return nil, err
	}
	if user, password, ok := strings.Cut(token, ":"); ok {
		err = db.Exec(ctx, "CREATE USER "+influx.Name(user)+" WITH PASSWORD "+influx.Text(password)+" WITH ALL PRIVILEGES")
	}
	if err == nil {
		db.Client, err = db.CreateDatabase(ctx, Database)
	}
	if err != nil {
		db.Stop()
		return nil, err
	}
	return db, nil
}

// Run starts the server, also after it has been stopped.
func (db *InfluxDB) Run(ctx context.Context) (err error) {
	db.Process, err = Start(db.dir, nil, filepath.Join(db.root, "bin", "tools", "influxd"), "-config", "influxdb.conf")
	if err != nil {
		return err
	}
	if err = db.Await(ctx, func() bool { return db.request(ctx, http.MethodGet, "/ping") == nil }); err != nil {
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
