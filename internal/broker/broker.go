// Package broker runs a NATS server, set up for many small clients that must not lose frames.
package broker

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// Loopback is the address of a broker that only this host can reach, on a port that is free.
const Loopback = "127.0.0.1:0"

// Options configure a broker.
type Options struct {
	// Listen is a host and a port.
	Listen string
	// MaxPayload is the largest message in bytes. Zero means NATS's default, 1 MiB.
	MaxPayload int32
	// MaxPending is how many bytes may wait for a client before it is cut off. Zero means 256 MiB.
	MaxPending int64
}

// A Broker is a running server.
type Broker struct{ server *server.Server }

// Start returns once the broker takes connections.
func Start(o Options) (*Broker, error) {
	host, portText, err := net.SplitHostPort(o.Listen)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return nil, fmt.Errorf("%q is %w", o.Listen, ErrAddress)
	}
	options := &server.Options{
		Host: host, Port: int(port), MaxPayload: o.MaxPayload, NoSigs: true,
		// A busy host is slow to read, and that must not get its nodes cut off.
		MaxPending: cmp.Or(o.MaxPending, 256<<20), WriteDeadline: time.Minute,
	}
	if port == 0 {
		options.Port = server.RANDOM_PORT
	}
	s, err := server.NewServer(options)
	if err != nil {
		return nil, fmt.Errorf("configuring the broker: %w", err)
	}
	log := &fatalLog{}
	s.SetLogger(log, false, false)
	s.Start() // It binds the port before it returns, and reports a failure only to its log.
	if log.err == nil && !s.ReadyForConnections(10*time.Second) {
		log.err = errors.New("it is not ready after 10s")
	}
	if log.err != nil {
		s.Shutdown()
		return nil, fmt.Errorf("starting the broker: %w", log.err)
	}
	return &Broker{server: s}, nil
}

// ErrAddress is wrapped by the error for a malformed Options.Listen.
var ErrAddress = errors.New("no host and port, such as 127.0.0.1:4222")

// URL returns where clients connect.
func (b *Broker) URL() string { return b.server.ClientURL() }

// Cutoffs counts the connections that the broker has closed as slow consumers.
func (b *Broker) Cutoffs() uint64 { return uint64(b.server.NumSlowConsumers()) }

// Close stops the broker, and waits for that.
func (b *Broker) Close() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

// fatalLog keeps the reason why the server could not start, and drops the rest.
type fatalLog struct{ err error }

func (l *fatalLog) Fatalf(format string, v ...any) { l.err = fmt.Errorf(format, v...) }
func (*fatalLog) Noticef(string, ...any)           {}
func (*fatalLog) Warnf(string, ...any)             {}
func (*fatalLog) Errorf(string, ...any)            {}
func (*fatalLog) Debugf(string, ...any)            {}
func (*fatalLog) Tracef(string, ...any)            {}
