//go:build e2e

package e2e_test

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/heavytail/heavytail/e2e/stack"
	"github.com/heavytail/heavytail/internal/rig/testkit"
)

// onRealServers is set by 'make test-servers'. The same tests then run against InfluxDB 2 and Apache Kafka.
var onRealServers = os.Getenv("HEAVYTAIL_SERVERS") != ""

func startInfluxDB(t *testing.T) (db *stack.InfluxDB) {
	t.Helper()
	var err error
	if onRealServers {
		db, err = stack.StartInfluxDB2(patient(t), testkit.Root(), t.TempDir())
	} else {
		db, err = stack.StartInfluxDB(patient(t), testkit.Root(), t.TempDir(), "admin:s3cret-token")
	}
	require.NoError(t, err)
	t.Cleanup(func() { db.Kill() })
	return db
}

// secretOf is the part of a token that must never be printed.
func secretOf(token string) string { return token[strings.Index(token, ":")+1:] }

// startBroker returns the address of Apache Kafka, or of the stand-in in tools/kafka.
func startBroker(t *testing.T) string {
	if onRealServers {
		return startApacheKafka(t)
	}
	dir := t.TempDir()
	program := filepath.Join(dir, "kafka")
	succeed(t, exec.Command("go", "build", "-C", filepath.Join(testkit.Root(), "tools", "kafka"), "-o", program, "."))
	broker, err := stack.Start(dir, nil, program)
	require.NoError(t, err)
	t.Cleanup(broker.Kill)
	require.NoError(t, broker.Await(patient(t), func() bool { return strings.HasSuffix(broker.Log(), "\n") }))
	return strings.TrimSpace(broker.Log())
}

// kafkaConfig is of one node, which is its own controller, and makes a topic when that is first used.
const kafkaConfig = `process.roles=broker,controller
node.id=1
listeners=PLAINTEXT://%[1]s,CONTROLLER://%[2]s
advertised.listeners=PLAINTEXT://%[1]s
controller.listener.names=CONTROLLER
controller.quorum.voters=1@%[2]s
log.dirs=%[3]s
num.partitions=8
offsets.topic.num.partitions=1
offsets.topic.replication.factor=1
`

func startApacheKafka(t *testing.T) string {
	dir := t.TempDir()
	addresses := must(stack.FreeAddresses(2))
	config := testkit.WriteFile(t, "server.properties", fmt.Sprintf(kafkaConfig, addresses[0], addresses[1], filepath.Join(dir, "logs")))
	java := []string{"-Xmx512m", "-cp", filepath.Join(testkit.Root(), "bin", "tools", "apache-kafka", "*")}
	succeed(t, exec.Command("java", append(java, "kafka.tools.StorageTool", "format", "--cluster-id", rand.Text()[:22], "--config", config)...))
	broker, err := stack.Start(dir, nil, "java", append(java, "kafka.Kafka", config)...)
	require.NoError(t, err)
	t.Cleanup(broker.Kill)
	require.NoError(t, broker.Await(patient(t), func() bool {
		connection, err := net.Dial("tcp", addresses[0])
		return err == nil && connection.Close() == nil
	}))
	return addresses[0]
}
