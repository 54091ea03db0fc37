// Package broker runs a NATS server, set up for many small clients that must not lose frames.
package broker

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/stealthdust/testbed/internal/runtime/live/access"
)

// Loopback is the address of a broker that only this host can reach, on a port that is free.
const Loopback = "127.0.0.1:0"

const (
	// clientTimeout is how long a client may take to read, or to show its credentials. A busy host is slow, and that must not get its nodes cut off.
	clientTimeout = time.Minute
	// maxSubscriptions bounds those of one connection. The orchestrator has one for each call under way.
	maxSubscriptions = 1024
)

// Options configure a broker.
type Options struct {
	// Listen is a host and a port.
	Listen string
	// Key is what the credentials of clients and of the other brokers come from, and the certificate for TLS. Without one,
	// anyone may do anything.
	Key *access.Key
	// Cluster, if set, is the host and port on which the broker meets the others of a cluster. Routes holds
	// that address of every member, this one's too.
	Cluster string
	Routes  []string
	// MaxPayload is the largest message in bytes. Zero means NATS's default, 1 MiB.
	MaxPayload int32
	// MaxPending is how many bytes may wait for a client before it is cut off. Zero means 256 MiB.
	MaxPending int64
}

// A Broker is a running server.
type Broker struct {
	options Options
	peers   int

	mu sync.Mutex
	// server is the latest to have run, and past holds the counts of those before it.
	server *server.Server
	past   struct{ messages, bytes, cutoffs int64 }
	// routes holds the ids of those to other brokers when RouteLosses last looked, and is nil before that.
	routes      map[uint64]bool
	routeLosses uint64
}

// Start returns once the broker takes connections.
func Start(o Options) (*Broker, error) {
	s, err := o.start()
	if err != nil {
		return nil, err
	}
	host, _, _ := net.SplitHostPort(o.Listen) // start has checked it.
	_, port, _ := net.SplitHostPort(s.Addr().String())
	o.Listen = net.JoinHostPort(host, port)
	return &Broker{options: o, server: s, peers: max(0, len(o.Routes)-1)}, nil
}

func (o Options) start() (*server.Server, error) {
	options, err := o.server()
	if err != nil {
		return nil, err
	}
	s, err := server.NewServer(options)
	if err != nil {
		return nil, fmt.Errorf("configuring the broker: %w", err)
	}
	log := make(fatalLog, 1)
	s.SetLogger(log, false, false)
	s.Start()
	if err := log.await(s); err != nil {
		s.Shutdown()
		return nil, fmt.Errorf("starting the broker: %w", err)
	}
	return s, nil
}

// Suspend shuts the server down, which ends every connection and loses every message under way. Once meanwhile has
// returned, it starts a new one on the same address.
func (b *Broker) Suspend(meanwhile func()) error {
	b.Close()
	meanwhile()
	// A connection from this host may have borrowed the port for a moment.
	const tries, pause = 100, 50 * time.Millisecond
	s, err := b.options.start()
	for try := 1; err != nil && try < tries; try++ {
		time.Sleep(pause)
		s, err = b.options.start()
	}
	if err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	_, b.past.messages, b.past.bytes = b.traffic()
	b.server, b.past.cutoffs = s, b.past.cutoffs+b.server.NumSlowConsumers()
	return nil
}

func (b *Broker) latest() *server.Server {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.server
}

func (o Options) server() (options *server.Options, err error) {
	options = &server.Options{
		MaxPayload: o.MaxPayload, NoSigs: true, MaxSubs: maxSubscriptions,
		MaxPending: cmp.Or(o.MaxPending, 256<<20), WriteDeadline: clientTimeout, AuthTimeout: clientTimeout.Seconds(),
		// The rights of each connection would get a cache of the subjects that it has published to, which is n² in all.
		NoSublistCache: true,
	}
	var route access.Credentials
	var routeTLS *tls.Config
	if o.Key != nil {
		options.CustomClientAuthentication, route = authenticator{o.Key}, o.Key.RouteCredentials()
		// It is the clients that demand TLS, since only they can keep their password from a server without it.
		options.AllowNonTLS, options.TLSTimeout = true, clientTimeout.Seconds()
		if options.TLSConfig, routeTLS, err = o.Key.BrokerTLS(); err != nil {
			return nil, err
		}
	}
	if options.Host, options.Port, err = split(o.Listen); err != nil || o.Cluster == "" {
		return options, err
	}
	// With no pool there is one route to each peer, which Meshed can count. Clients are told of no other
	// member, since they may have no way to its address.
	options.Cluster = server.ClusterOpts{
		Name: "stealthdust", PoolSize: -1, NoAdvertise: true,
		Username: route.Login, Password: route.Password, AuthTimeout: clientTimeout.Seconds(),
		TLSConfig: routeTLS, TLSTimeout: clientTimeout.Seconds(),
	}
	for _, address := range o.Routes {
		if _, _, err := split(address); err != nil {
			return nil, err
		}
		options.Routes = append(options.Routes, &url.URL{Scheme: "nats", User: url.UserPassword(route.Login, route.Password), Host: address})
	}
	options.Cluster.Host, options.Cluster.Port, err = split(o.Cluster)
	return options, err
}

func split(address string) (string, int, error) {
	host, portText, err := net.SplitHostPort(address)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return "", 0, fmt.Errorf("%q is %w", address, ErrAddress)
	}
	return host, cmp.Or(int(port), server.RANDOM_PORT), nil
}

// ErrAddress is wrapped by the error for a malformed address.
var ErrAddress = errors.New("no host and port, such as 127.0.0.1:4222")

// URL returns where clients connect.
func (b *Broker) URL() string { return strings.Replace(b.latest().ClientURL(), "tls://", "nats://", 1) }

// Meshed reports whether the broker has a route to every other member of its cluster.
func (b *Broker) Meshed() bool { return b.latest().NumRemotes() >= b.peers }

// Close stops the broker, and waits for that.
func (b *Broker) Close() {
	s := b.latest()
	s.Shutdown()
	s.WaitForShutdown()
}

// fatalLog keeps the first reason why the server could not start, and drops the rest.
type fatalLog chan error

// await waits until s takes connections. A server reports a failure only to its log, and it binds the port for routes
// in the background, so that failure can come at any time.
func (l fatalLog) await(s *server.Server) error {
	for deadline := time.Now().Add(clientTimeout); time.Now().Before(deadline); {
		ready := s.ReadyForConnections(50 * time.Millisecond)
		if len(l) > 0 {
			return <-l
		}
		if ready {
			return nil
		}
	}
	return fmt.Errorf("it is not ready after %v", clientTimeout)
}

func (l fatalLog) Fatalf(format string, v ...any) {
	select {
	case l <- fmt.Errorf(format, v...):
	default:
	}
}

func (fatalLog) Noticef(string, ...any) {}
func (fatalLog) Warnf(string, ...any)   {}
func (fatalLog) Errorf(string, ...any)  {}
func (fatalLog) Debugf(string, ...any)  {}
func (fatalLog) Tracef(string, ...any)  {}
