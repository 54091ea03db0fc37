package node

import "github.com/stealthdust/testbed/pkg/wire"

// A Message is a pointer to a struct that describes its own binary form. It must not change once it is sent.
//
// In a workload with several operations, each message also needs a method Class() Class, which says what it is part of.
type Message interface {
	// Code visits each field, to encode or to decode it. A field that it leaves out arrives as its zero value.
	Code(*wire.Codec)
}

// MaxMessageBytes is the most that the network carries in one message. It drops a longer one.
const MaxMessageBytes = 16 << 20

// A Command tells a client to do something. It has the form of a Message, and is no traffic.
type Command = Message

// An Event says what a node has done. It has the form of a Message, and is no traffic.
type Event = Message

// maxDepth is where a stamp's depth stops growing. It keeps every stamp the same size.
const maxDepth = 127

// A Stamp travels with a message so that message delays can be counted. A corrupt node may forge it, so no
// decision may depend on it.
type Stamp struct {
	// Depth is the length of the longest chain of messages that this one needed, itself included.
	Depth uint8
	// Repeat marks a repeated request, and the answers to one. Results count those apart.
	Repeat bool
}

// First stamps the message that starts an operation.
var First = Stamp{Depth: 1}

// Next stamps a message that answers the one stamped s.
func (s Stamp) Next() Stamp { return Stamp{Depth: min(s.Depth, maxDepth-1) + 1, Repeat: s.Repeat} }

// Previous stamps the message that the one stamped s answers.
func (s Stamp) Previous() Stamp { return Stamp{Depth: max(s.Depth, 2) - 1, Repeat: s.Repeat} }

// Again stamps a repeat of the message stamped s.
func (s Stamp) Again() Stamp { return Stamp{Depth: s.Depth, Repeat: true} }

// Join returns the stamp of a step that waited for s and for other. Such a step is taken once, so
// it is no repeat.
func (s Stamp) Join(other Stamp) Stamp { return Stamp{Depth: max(s.Depth, other.Depth)} }
