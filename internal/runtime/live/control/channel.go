package control

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/setup"
)

const hand Method[[]setup.Entry, None] = "hand"

// A ChannelConfig describes one end of a Channel.
type ChannelConfig struct {
	Caller
	Self, Peer access.User
	Session    digest.Sum
	// Patience is how long the peer may take to answer. A broker takes minutes to miss one whose machine has fallen silent.
	Patience time.Duration
	// Take is given each entry that the peer has sent.
	Take func(setup.Entry) error
	// Fail is told why an entry could not be delivered.
	Fail func(error)
}

// A Channel joins two load generators for one trial. It carries the commands or the events of clients, each once and in order.
type Channel struct {
	config       ChannelConfig
	subscription *nats.Subscription
	ctx          context.Context
	cancel       context.CancelFunc
	news         chan struct{}

	mu        sync.Mutex
	waiting   []setup.Entry
	since     []time.Time
	delivered measure.Waits
	// flushing is held through a call, since the peer takes one at a time.
	flushing sync.Mutex
}

// OpenChannel returns once the broker has this end's subscription.
func OpenChannel(config ChannelConfig) (c *Channel, err error) {
	c = &Channel{config: config, news: make(chan struct{}, 1)}
	s := newServer(config.Conn, hand.Handler(func(entries []setup.Entry) (_ None, err error) {
		for _, entry := range entries {
			err = errors.Join(err, config.Take(entry))
		}
		return None{}, err
	}))
	if c.subscription, err = listen(config.Conn, config.Subjects, config.Subjects.Load(config.Self, config.Peer, config.Session), s.answer); err != nil {
		return nil, err
	}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	if err := transport.Confirm(config.Conn); err != nil {
		c.Close()
		return nil, err
	}
	go c.run()
	return c, nil
}

// Send does not block.
func (c *Channel) Send(entry setup.Entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.waiting, c.since = append(c.waiting, entry), append(c.since, time.Now())
	select {
	case c.news <- struct{}{}:
	default:
	}
}

func (c *Channel) run() {
	for {
		select {
		case <-c.ctx.Done():
			return
		case <-c.news:
			c.Flush()
		}
	}
}

// Flush returns once the peer has taken all that was sent before, or the channel has failed.
func (c *Channel) Flush() {
	c.flushing.Lock()
	defer c.flushing.Unlock()
	c.mu.Lock()
	entries, since := c.waiting, c.since
	c.waiting, c.since = nil, nil
	c.mu.Unlock()
	if len(entries) == 0 || c.ctx.Err() != nil {
		return
	}
	config := &c.config
	to := callee{subject: config.Subjects.Load(config.Peer, config.Self, config.Session), user: config.Peer}
	ctx, cancel := context.WithTimeout(c.ctx, config.Patience)
	defer cancel()
	if _, err := hand.call(ctx, config.Caller, to, entries); err != nil && c.ctx.Err() == nil {
		if ctx.Err() != nil {
			err = fmt.Errorf("no answer for %v: %w", config.Patience, ErrGone)
		}
		config.Fail(fmt.Errorf("%s: %w", config.Peer, err))
		c.cancel()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, sent := range since {
		c.delivered.Add(measure.Waits{Count: 1, Took: time.Since(sent)})
	}
}

// Delivered counts the entries that the peer has confirmed, and adds up how long each took from Send until then.
func (c *Channel) Delivered() measure.Waits {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.delivered
}

// Close drops what has not been delivered.
func (c *Channel) Close() {
	c.cancel()
	_ = c.subscription.Unsubscribe() // It fails only if the connection is closed, which ends it too.
}
