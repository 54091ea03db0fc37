package spending

import (
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Disseminator is one node's part in a way of bringing evidence to all validators.
type Disseminator interface {
	// Publish sends a publication. Publishing it again repeats whatever may have been lost.
	Publish(publication Publication, stamp node.Stamp, out *node.Outbox)
	// Handle takes a message that is none of the node's own business, and reports whether it
	// completes a delivery.
	Handle(in node.Inbound, out *node.Outbox) (Delivery, bool)
}

// A Publication is a validator's record or a seller's claim.
type Publication struct {
	Topic   message.Topic
	Payload []byte
	// PadTo is the size that would hide what the payload holds.
	PadTo int
	// Waiting lists the validators that may still need the publication.
	Waiting []node.ID
}

// A Delivery is a publication as a validator receives it.
type Delivery struct {
	From    node.ID
	Stamp   node.Stamp
	Topic   message.Topic
	Payload []byte
}

// Broadcast is the Disseminator that sends evidence in the open.
type Broadcast struct{}

// Publish implements Disseminator.
func (Broadcast) Publish(publication Publication, stamp node.Stamp, out *node.Outbox) {
	out.Send(stamp, &message.Evidence{Topic: publication.Topic, Payload: publication.Payload}, publication.Waiting...)
}

// Handle implements Disseminator.
func (Broadcast) Handle(in node.Inbound, out *node.Outbox) (Delivery, bool) {
	m, ok := in.Message.(*message.Evidence)
	if !ok {
		out.Refused++
		return Delivery{}, false
	}
	return Delivery{From: in.From, Stamp: in.Stamp, Topic: m.Topic, Payload: m.Payload}, true
}
