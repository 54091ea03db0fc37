// Package transport drives nodes in real time, and carries their frames over NATS.
//
// Every node has its own connection and its own subject. Link delay is applied at the sender, before a
// frame is published, so it needs neither privileges nor synchronised clocks.
package transport

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/digest"
	"github.com/stealthdust/testbed/internal/node"
)

// Subjects names the NATS subjects of one run, so that several runs can share a server.
type Subjects struct{ prefix string }

var runName = regexp.MustCompile(`^[a-z0-9][a-z0-9-]{0,62}$`)

// NewSubjects refuses a name that would be more than one plain token of a subject.
func NewSubjects(run string) (Subjects, error) {
	if !runName.MatchString(run) {
		return Subjects{}, fmt.Errorf("%q is no run name: use up to 63 lower-case letters, digits and hyphens", run)
	}
	return Subjects{prefix: "stealthdust." + run}, nil
}

// Hello is where every agent listens for roll calls.
func (s Subjects) Hello() string { return s.prefix + ".hello" }

// Control is where one agent listens for calls.
func (s Subjects) Control(agent string) string { return s.prefix + ".control." + agent }

// Frames is where one node listens. It names the session, so late frames of a trial reach no later one.
func (s Subjects) Frames(session digest.Sum, id node.ID) string {
	return fmt.Sprintf("%s.frames.%v.%d", s.prefix, session, id)
}

// A Dialer makes connections, and watches over them for what NATS reports only in the background.
type Dialer struct {
	URL string

	disconnects atomic.Uint64
	mu          sync.Mutex
	err         error
}

// Dial connects. name shows in the server's monitoring.
func (d *Dialer) Dial(name string) (*nats.Conn, error) {
	conn, err := nats.Connect(d.URL,
		nats.Name(name),
		nats.Timeout(10*time.Second),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(100*time.Millisecond),
		nats.ReconnectJitter(400*time.Millisecond, 400*time.Millisecond),
		// With a buffer, every node would send its stale frames at once when the broker came back.
		nats.ReconnectBufSize(-1),
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { d.disconnects.Add(1) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			// A forbidden publish looks like a success to its caller. The server's text names the subject.
			// Other errors are drops and lost connections, which are counted where they happen.
			if errors.Is(err, nats.ErrPermissionViolation) {
				d.fail(fmt.Errorf("%s: %w", name, err))
			}
		}),
	)
	if err != nil {
		return nil, fmt.Errorf("connecting to NATS at %s: %w", redact(d.URL), redactError(err))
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

func (d *Dialer) fail(err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.err == nil {
		d.err = err
	}
}

var credentials = regexp.MustCompile(`[^/,]*@`)

// redact takes passwords and tokens out of a list of URLs.
func redact(urls string) string { return credentials.ReplaceAllString(urls, "") }

// redactError drops the copy of the URL that a parsing error holds.
func redactError(err error) error {
	if parse, ok := errors.AsType[*url.Error](err); ok {
		return parse.Err
	}
	return err
}
