package stack

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path/filepath"
	"time"

	"github.com/heavytail/heavytail/internal/influx"
)

// Database is the one that a new InfluxDB is given.
// It is exported for heavytail's own use; other programs should not need it.
const Database = "telegraf"

// InfluxDB is a running InfluxDB 1.8 or 2.
// It is exported for heavytail's own use; other programs should not need it.
type InfluxDB struct {
	*Process
	URL    string
	Org    string // empty for InfluxDB 1.8
	Token  string // empty without authentication
	Client *influx.Client

	root   string // the top of the repository
	dir    string // for the config, the data and the log
	admin  admin
	reader string // a token, once one was asked for
}

// admin does what the two versions do in different ways.
type admin interface {
	// command runs the server. Its program is under bin/tools.
	command() []string
	// create makes a database, and gives a token that opens it and all before it.
	create(ctx context.Context, name string) (token string, err error)
	keep(ctx context.Context, name string, retention time.Duration) error
	empty(ctx context.Context, name string) error
	newToken(ctx context.Context, writes bool) (string, error)
	revoke(ctx context.Context, token string) error
}

// shardDuration is the servers' own default.
func shardDuration(retention time.Duration) time.Duration {
	const day = 24 * time.Hour
	switch {
	case retention == 0:
		return 7 * day
	case retention < 2*day:
		return time.Hour
	}
	return day
}

// start runs the server, sets it up, and creates the first database.
func (db *InfluxDB) start(ctx context.Context, setUp func(context.Context) error) (_ *InfluxDB, err error) {
	if err := db.Run(ctx); err != nil {
		return nil, err
	}
	if err = setUp(ctx); err == nil {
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
	command := db.admin.command()
	db.Process, err = Start(db.dir, nil, filepath.Join(db.root, "bin", "tools", command[0]), command[1:]...)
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

// Env is what the shipped configs, and the commands, take from the environment.
func (db *InfluxDB) Env() []string {
	return []string{"INFLUX_URL=" + db.URL, "INFLUX_ORG=" + db.Org, "INFLUX_TOKEN=" + db.Token, "INFLUX_BUCKET=" + Database}
}

// CreateDatabase returns a client for a new database. From then on, Token opens that too.
func (db *InfluxDB) CreateDatabase(ctx context.Context, name string) (_ *influx.Client, err error) {
	if db.Token, err = db.admin.create(ctx, name); err != nil {
		return nil, err
	}
	return influx.New(influx.Config{URL: db.URL, Org: db.Org, Bucket: name, Token: db.Token, Patience: 5 * time.Second})
}

// Keep sets how long a database keeps points.
func (db *InfluxDB) Keep(ctx context.Context, name string, retention time.Duration) error {
	return db.admin.keep(ctx, name, retention)
}

// Empty leaves the first database without points, and keeping them for ever.
func (db *InfluxDB) Empty(ctx context.Context) error {
	db.reader = "" // InfluxDB 1.8 forgets who may read it
	return db.admin.empty(ctx, Database)
}

// Reader gives a token that only reads the first database.
func (db *InfluxDB) Reader(ctx context.Context) (_ string, err error) {
	if db.reader == "" {
		db.reader, err = db.admin.newToken(ctx, false)
	}
	return db.reader, err
}

// NewToken gives one more token that reads and writes the first database.
func (db *InfluxDB) NewToken(ctx context.Context) (string, error) {
	return db.admin.newToken(ctx, true)
}

// Revoke ends a token of [InfluxDB.NewToken].
func (db *InfluxDB) Revoke(ctx context.Context, token string) error {
	return db.admin.revoke(ctx, token)
}

// Exec runs a statement that changes InfluxDB 1.8.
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
