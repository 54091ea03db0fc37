// Package brokertest gives tests real NATS servers on loopback, and ways to make them misbehave.
// All that it starts ends with the test.
package brokertest

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// Timeout is how long a test waits for what should happen at once. Only a failing test uses it up.
const Timeout = 30 * time.Second

// Subjects are those of every test's run.
var Subjects, _ = transport.NewSubjects("test")

// Prefix is what Subjects begin with.
const Prefix = "stealthdust.test"

// Start returns a broker. Its port stays the test's own while the broker is closed or suspended.
func Start(t *testing.T, options broker.Options) *broker.Broker {
	t.Helper()
	if options.Listen == "" {
		options.Listen = FreeAddress(t)
	}
	b, err := broker.Start(options)
	expect.NoError(t, err)
	t.Cleanup(b.Close)
	return b
}

// StartCluster returns brokers that all have a route to each other.
func StartCluster(t *testing.T, size int) []*broker.Broker { return StartKeyedCluster(t, size, nil) }

// StartKeyedCluster is StartCluster for brokers that want credentials from a key.
func StartKeyedCluster(t *testing.T, size int, key *access.Key) (brokers []*broker.Broker) {
	t.Helper()
	var routes []string
	for range size {
		routes = append(routes, FreeAddress(t))
	}
	for _, own := range routes {
		brokers = append(brokers, Start(t, broker.Options{Key: key, Cluster: own, Routes: routes}))
	}
	for _, b := range brokers {
		Eventually(t, "the brokers have met", b.Meshed)
	}
	return brokers
}

// Revive returns a new broker on the port of one that has been closed.
func Revive(t *testing.T, closed string) *broker.Broker {
	t.Helper()
	return Start(t, broker.Options{Listen: address(closed)})
}

// Guarded starts a server with two users, and returns the URL of each. The second may not publish or
// subscribe to the given subjects, where those are not empty.
func Guarded(t *testing.T, noPublish, noSubscribe string) (free, limited string) {
	t.Helper()
	deny := func(subject string) *server.SubjectPermission {
		return &server.SubjectPermission{Deny: strings.Fields(subject)}
	}
	address := serve(t, &server.Options{
		Host: "127.0.0.1",
		Users: []*server.User{
			{Username: "free", Password: Password},
			{Username: "limited", Password: Password, Permissions: &server.Permissions{Publish: deny(noPublish), Subscribe: deny(noSubscribe)}},
		},
	})
	as := func(user string) string {
		return (&url.URL{Scheme: "nats", User: url.UserPassword(user, Password), Host: address}).String()
	}
	return as("free"), as("limited")
}

func serve(t *testing.T, options *server.Options) (address string) {
	t.Helper()
	options.Port, options.NoSigs, options.NoLog, options.AuthTimeout = server.RANDOM_PORT, true, true, Timeout.Seconds()
	s, err := server.NewServer(options)
	expect.NoError(t, err)
	s.Start()
	t.Cleanup(func() {
		s.Shutdown()
		s.WaitForShutdown()
	})
	return s.Addr().String()
}

// Password is that of both users of a Guarded server.
const Password = "open-sesame"

// Connect returns a connection that is set up as the testbed's are.
func Connect(t *testing.T, url string) *nats.Conn { return ConnectWith(t, url, access.Credentials{}) }

// ConnectWith is Connect with credentials.
func ConnectWith(t *testing.T, url string, credentials access.Credentials) *nats.Conn {
	t.Helper()
	conn, err := (&transport.Dialer{URL: url, Credentials: transport.Credentials{Access: credentials}}).Dial("test", 0)
	expect.NoError(t, err)
	t.Cleanup(conn.Close)
	return conn
}

func address(url string) string { return strings.TrimPrefix(url, "nats://") }
