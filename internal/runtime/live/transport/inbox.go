package transport

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/runtime/live/access"
)

// An Inbox takes the replies to several requests, however late they come.
type Inbox struct {
	conn *nats.Conn
	// stem is the subject of a reply, up to its sender.
	stem         string
	subscription *nats.Subscription
	replies      chan *nats.Msg
}

// A Reply is an answer and its sender, for whom the testbed's own broker vouches.
type Reply struct {
	From access.User
	Data []byte
}

// NewInbox returns an inbox in which size replies can wait. Further ones are lost.
func (s Subjects) NewInbox(conn *nats.Conn, size int) (in *Inbox, err error) {
	// The nonce cannot be guessed, so only those who are asked can fill the inbox.
	in = &Inbox{conn: conn, stem: fmt.Sprintf("%s.reply.%s.%s.", s.prefix, s.self, rand.Text()), replies: make(chan *nats.Msg, size)}
	in.subscription, err = conn.ChanSubscribe(in.stem+"*", in.replies)
	return in, err
}

// Ask sends a request.
func (in *Inbox) Ask(subject string, request []byte) error {
	return in.conn.PublishRequest(subject, in.stem+anyone, request)
}

// Answer replies to what an Inbox has asked. An asker whose reply is lost asks again or gives up, so there is no error.
func (s Subjects) Answer(conn *nats.Conn, request *nats.Msg, data []byte) {
	if subject, ok := s.answer(request.Reply); ok {
		_ = conn.Publish(subject, data)
	}
}

// Next returns the next reply. Its error is nats.ErrTimeout if none comes within wait, and
// nats.ErrNoResponders if the broker found no one listening for a request.
func (in *Inbox) Next(ctx context.Context, wait time.Duration) (Reply, error) {
	select {
	case <-ctx.Done():
		return Reply{}, context.Cause(ctx)
	case <-time.After(wait):
		return Reply{}, nats.ErrTimeout
	case m := <-in.replies:
		from := strings.TrimPrefix(m.Subject, in.stem)
		if from == anyone && len(m.Data) == 0 && m.Header.Get("Status") == "503" {
			return Reply{}, nats.ErrNoResponders
		}
		return Reply{From: access.User(from), Data: m.Data}, nil
	}
}

// Close ends the subscription.
func (in *Inbox) Close() {
	_ = in.subscription.Unsubscribe() // It fails only if the connection is closed, which ends it too.
}
