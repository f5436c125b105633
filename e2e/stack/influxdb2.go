package stack

import (
	"context"
	"fmt"
	"time"

	influxdb2 "github.com/influxdata/influxdb-client-go/v2"
	"github.com/influxdata/influxdb-client-go/v2/domain"
)

// version2 is what runs InfluxDB 2. Only it has the operator's token, and each other token opens only the buckets that were made here.
type version2 struct {
	address  string
	operator influxdb2.Client
	org      *domain.Organization
	buckets  map[string]*domain.Bucket
	tokens   map[string]*domain.Authorization
}

// StartInfluxDB2 is [StartInfluxDB] for InfluxDB 2, which 'make test-servers' builds. The server chooses the token.
// It is exported for heavytail's own use; other programs should not need it.
func StartInfluxDB2(ctx context.Context, root, dir string) (*InfluxDB, error) {
	addresses, err := FreeAddresses(1)
	if err != nil {
		return nil, err
	}
	v := &version2{address: addresses[0], buckets: map[string]*domain.Bucket{}, tokens: map[string]*domain.Authorization{}}
	db := &InfluxDB{URL: "http://" + v.address, Org: "acme & sons", root: root, dir: dir, admin: v}
	return db.start(ctx, func(ctx context.Context) error {
		anonymous := influxdb2.NewClient(db.URL, "")
		defer anonymous.Close()
		first, err := anonymous.Setup(ctx, "operator", "operator's password", db.Org, "unused", 0)
		if err != nil {
			return fmt.Errorf("setting up InfluxDB 2: %w", err)
		}
		v.operator = influxdb2.NewClient(db.URL, *first.Auth.Token)
		v.org = first.Org
		return nil
	})
}

func (v *version2) command() []string {
	return []string{
		"influxd2", "--http-bind-address", v.address, "--reporting-disabled",
		"--bolt-path", "influxd.bolt", "--sqlite-path", "influxd.sqlite", "--engine-path", "engine",
	}
}

func (v *version2) create(ctx context.Context, name string) (token string, err error) {
	if v.buckets[name], err = v.operator.BucketsAPI().CreateBucketWithName(ctx, v.org, name); err != nil {
		return "", err
	}
	return v.newToken(ctx, true)
}

func (v *version2) keep(ctx context.Context, name string, retention time.Duration) error {
	rule := domain.RetentionRule{EverySeconds: int64(retention.Seconds()), ShardGroupDurationSeconds: new(int64(shardDuration(retention).Seconds()))}
	v.buckets[name].RetentionRules = domain.RetentionRules{rule}
	_, err := v.operator.BucketsAPI().UpdateBucket(ctx, v.buckets[name])
	return err
}

// empty keeps the bucket, as the tokens name it by its ID.
func (v *version2) empty(ctx context.Context, name string) error {
	const century = 100 * 365 * 24 * time.Hour
	if err := v.keep(ctx, name, 0); err != nil {
		return err
	}
	return v.operator.DeleteAPI().Delete(ctx, v.org, v.buckets[name], time.Unix(0, 0), time.Now().Add(century), "")
}

func (v *version2) newToken(ctx context.Context, writes bool) (string, error) {
	var permissions []domain.Permission
	for _, bucket := range v.buckets {
		resource := domain.Resource{Type: domain.ResourceTypeBuckets, Id: bucket.Id, OrgID: v.org.Id}
		permissions = append(permissions, domain.Permission{Action: domain.PermissionActionRead, Resource: resource})
		if writes {
			permissions = append(permissions, domain.Permission{Action: domain.PermissionActionWrite, Resource: resource})
		}
	}
	made, err := v.operator.AuthorizationsAPI().CreateAuthorizationWithOrgID(ctx, *v.org.Id, permissions)
	if err != nil {
		return "", err
	}
	v.tokens[*made.Token] = made
	return *made.Token, nil
}

func (v *version2) revoke(ctx context.Context, token string) error {
	return v.operator.AuthorizationsAPI().DeleteAuthorization(ctx, v.tokens[token])
}
