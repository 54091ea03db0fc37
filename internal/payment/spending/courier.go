package spending

import (
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Courier is one node's part in a way of bringing evidence to all validators.
type Courier interface {
	// Publish sends a parcel. Publishing it again repeats whatever may have been lost.
	Publish(parcel Parcel, stamp node.Stamp, out *node.Outbox)
	// Handle takes a message that is none of the node's own business, and reports whether it
	// completes a delivery.
	Handle(in node.Inbound, out *node.Outbox) (Delivery, bool)
}

// A Parcel is a validator's record or a seller's claim.
type Parcel struct {
	Topic   message.Topic
	Payload []byte
	// PadTo is the size that would hide what the payload holds.
	PadTo int
	// Waiting lists the validators that may still need the parcel.
	Waiting []node.ID
}

// A Delivery is a parcel as a validator receives it.
type Delivery struct {
	From    node.ID
	Stamp   node.Stamp
	Topic   message.Topic
	Payload []byte
}

// Broadcast is the Courier that sends evidence in the open.
type Broadcast struct{}

// Publish implements Courier.
func (Broadcast) Publish(parcel Parcel, stamp node.Stamp, out *node.Outbox) {
	out.Send(stamp, &message.Evidence{Topic: parcel.Topic, Payload: parcel.Payload}, parcel.Waiting...)
}

// Handle implements Courier.
func (Broadcast) Handle(in node.Inbound, out *node.Outbox) (Delivery, bool) {
	m, ok := in.Message.(*message.Evidence)
	if !ok {
		out.Refused++
		return Delivery{}, false
	}
	return Delivery{From: in.From, Stamp: in.Stamp, Topic: m.Topic, Payload: m.Payload}, true
}
