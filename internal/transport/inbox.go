package transport

import (
	"context"
	"time"

	"github.com/nats-io/nats.go"
)

// An Inbox takes the replies to several requests, however late they come.
type Inbox struct {
	conn         *nats.Conn
	subscription *nats.Subscription
	replies      chan *nats.Msg
}

// NewInbox returns an inbox in which size replies can wait. Further ones are lost.
func NewInbox(conn *nats.Conn, size int) (in *Inbox, err error) {
	in = &Inbox{conn: conn, replies: make(chan *nats.Msg, size)}
	in.subscription, err = conn.ChanSubscribe(conn.NewInbox(), in.replies)
	return in, err
}

// Ask sends a request.
func (in *Inbox) Ask(subject string, request []byte) error {
	return in.conn.PublishRequest(subject, in.subscription.Subject, request)
}

// Next returns the next reply. Its error is nats.ErrTimeout if none comes within wait, and
// nats.ErrNoResponders if the broker found no one listening for a request.
func (in *Inbox) Next(ctx context.Context, wait time.Duration) ([]byte, error) {
	select {
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case <-time.After(wait):
		return nil, nats.ErrTimeout
	case m := <-in.replies:
		if len(m.Data) == 0 && m.Header.Get("Status") == "503" {
			return nil, nats.ErrNoResponders
		}
		return m.Data, nil
	}
}

// Close ends the subscription.
func (in *Inbox) Close() {
	_ = in.subscription.Unsubscribe() // It fails only if the connection is closed, which ends it too.
}
