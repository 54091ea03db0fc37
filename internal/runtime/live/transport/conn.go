package transport

import (
	"errors"
	"io"
	"net"

	"github.com/nats-io/nats.go"
)

// Confirm waits until the broker has taken conn's subscriptions, or returns why it has not.
func Confirm(conn *nats.Conn) error {
	if err := conn.Flush(); err != nil {
		return err
	}
	return Refusal(conn)
}

// Refusal returns the error if the broker's latest word on conn forbade a publish or a subscription.
// Both look like a success to their caller. The error names the subject.
func Refusal(conn *nats.Conn) error {
	if err := conn.LastError(); forbidden(err) {
		return err
	}
	return nil
}

func forbidden(err error) bool { return errors.Is(err, nats.ErrPermissionViolation) }

// Absent reports whether Dial failed because no broker is there yet, and not because one refused it.
func Absent(err error) bool {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "remote error" { // It is an alert of TLS.
		return false
	}
	_, network := errors.AsType[net.Error](err)
	return network || errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF)
}

// Unauthorized reports whether Dial failed because the server wants other credentials.
func Unauthorized(err error) bool { return errors.Is(err, nats.ErrAuthorization) }

// Unreachable reports whether a publish failed because the connection is lost for now. A Tunnel may be a pipe.
func Unreachable(err error) bool {
	_, broken := errors.AsType[*net.OpError](err)
	return broken || errors.Is(err, io.ErrClosedPipe) || errors.Is(err, nats.ErrReconnectBufExceeded)
}
