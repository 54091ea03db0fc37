// Package transport drives nodes in real time, and carries their frames over NATS.
//
// Every node has its own subject, and those of one process share its connections. Link delay is applied at the sender,
// before a frame is published, so it needs neither privileges nor synchronised clocks.
package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/host/pause"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/pkg/node"
)

const (
	dialTimeout = 10 * time.Second
	// A broker whose machine has gone silent is given up at the third ping, after 30 to 45 s.
	defaultPingInterval, unansweredPings = 15 * time.Second, 2
)

// A Dialer makes connections, and watches over them for what NATS reports only in the background.
type Dialer struct {
	// URL is a list of servers, with commas between.
	URL string
	// Spread ties each connection to one of those servers, which take turns by its number. It then waits for that one to
	// come back, so every server keeps its share. Otherwise a connection takes any that answers.
	Spread      bool
	Credentials Credentials
	// PingInterval, if not zero, is how often a connection of Dial checks that its server is there.
	PingInterval time.Duration
	// OnError, if set, is called once, with what Err returns from then on.
	OnError func(error)

	resolver    resolver
	disconnects atomic.Uint64
	mu          sync.Mutex
	err         error
}

// Dial makes a process's own connection, which is quick to notice a silent server. name shows in the server's monitoring.
func (d *Dialer) Dial(name string, number int) (*nats.Conn, error) {
	return d.dial(name, number, nats.PingInterval(cmp.Or(d.PingInterval, defaultPingInterval)), nats.MaxPingsOutstanding(unansweredPings))
}

// DialNodes makes one for the frames of a node, and of later ones that have the same server. It takes minutes to notice a
// silent server, since the pings of thousands of pods would count in a trial's CPU time.
func (d *Dialer) DialNodes(first node.ID) (*nats.Conn, error) {
	conn, err := d.dial(fmt.Sprintf("nodes from %d", first), int(first))
	if Absent(err) {
		err = fmt.Errorf("%w: %w", ErrNoBroker, err)
	}
	return conn, err
}

// Server returns the URL that the connection with a number gets.
func (d *Dialer) Server(number int) string {
	if !d.Spread {
		return d.URL
	}
	urls := strings.Split(d.URL, ",")
	return urls[number%len(urls)]
}

func (d *Dialer) dial(name string, number int, more ...nats.Option) (*nats.Conn, error) {
	if err := CheckURL(d.URL); err != nil {
		return nil, err
	}
	options, err := d.Credentials.options()
	if err != nil {
		return nil, err
	}
	options = append(options,
		nats.Name(name),
		nats.Timeout(dialTimeout),
		nats.SetCustomDialer(&d.resolver),
		nats.SkipHostLookup(),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(100*time.Millisecond),
		nats.ReconnectJitter(400*time.Millisecond, 400*time.Millisecond),
		// With a buffer, every node would send its stale frames at once when the broker came back.
		nats.ReconnectBufSize(-1),
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { d.disconnects.Add(1) }),
		nats.ClosedHandler(func(conn *nats.Conn) {
			d.Fail(errors.Join(fmt.Errorf("%s: the broker has closed the connection for good", name), conn.LastError()))
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			// Other errors are drops and lost connections, which are counted where they happen.
			if forbidden(err) {
				d.Fail(fmt.Errorf("%s: %w", name, err))
			}
		}),
	)
	url := d.Server(number)
	conn, err := nats.Connect(url, append(options, more...)...)
	if errors.Is(err, nats.ErrSecureConnWanted) && d.Credentials.pinned() {
		err = fmt.Errorf("%w: it offers no TLS", access.ErrOtherBroker)
	}
	if err != nil {
		return nil, connectError(url, err)
	}
	return conn, nil
}

// Disconnects counts the times that a connection was lost.
func (d *Dialer) Disconnects() uint64 { return d.disconnects.Load() }

// Err returns the first error after which no result can be trusted.
func (d *Dialer) Err() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.err
}

// Fail sets what Err returns, unless that is set already.
func (d *Dialer) Fail(err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.err != nil {
		return
	}
	if d.err = err; d.OnError != nil {
		d.OnError(err)
	}
}

// Await calls connect until a broker is there, or the timeout has passed or ctx has ended, and returns its last error.
func Await(ctx context.Context, timeout time.Duration, connect func() error) error {
	for deadline := time.Now().Add(timeout); ; {
		err := connect()
		if !Absent(err) || time.Now().After(deadline) || pause.For(ctx, 500*time.Millisecond) != nil {
			return err
		}
	}
}
