// Package transport drives nodes in real time, and carries their frames over NATS.
//
// Every node has its own connection and its own subject. Link delay is applied at the sender, before a
// frame is published, so it needs neither privileges nor synchronised clocks.
package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/host/pause"
)

// A Tunnel opens a connection to a broker that has no address from here.
type Tunnel func() (net.Conn, error)

// Dial implements nats.CustomDialer.
func (t Tunnel) Dial(_, _ string) (net.Conn, error) { return t() }

// A Dialer makes connections, and watches over them for what NATS reports only in the background.
type Dialer struct {
	URL         string
	Credentials Credentials
	// Tunnel, if set, takes the place of the network. The host in URL then serves only to check certificates.
	Tunnel Tunnel
	// OnError, if set, is called once, with what Err returns from then on.
	OnError func(error)

	disconnects atomic.Uint64
	mu          sync.Mutex
	err         error
}

// Dial connects. name shows in the server's monitoring.
func (d *Dialer) Dial(name string) (*nats.Conn, error) {
	if err := CheckURL(d.URL); err != nil {
		return nil, err
	}
	options, err := d.Credentials.options()
	if err != nil {
		return nil, err
	}
	options = append(options,
		nats.Name(name),
		nats.Timeout(10*time.Second),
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
	if d.Tunnel != nil {
		// A tunnel can die without a word, as when a laptop changes networks. Only pings find that out.
		options = append(options, nats.SetCustomDialer(d.Tunnel), nats.SkipHostLookup(), nats.PingInterval(5*time.Second), nats.MaxPingsOutstanding(4))
	}
	conn, err := nats.Connect(d.URL, options...)
	if err != nil {
		return nil, connectError(d.URL, err)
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
