// Package message lists what the nodes of the built-in protocols say to each other.
package message

import "github.com/stealthdust/testbed/pkg/node"

// Common returns an empty message of each type that every protocol on package spending may send.
func Common() []node.Message {
	return []node.Message{&Pay{}, &Confirm{}, &Release{}, &Settle{}, &Evidence{}, &Answer{}, &Refusal{}, &ReconcileSettle{}, &ReconcileRedeem{}}
}

// Sharing returns those of evidence that travels by secret sharing.
func Sharing() []node.Message {
	return []node.Message{&Deal{}, &Progress{}, &Open{}, &Reveal{}, &Sealed{}}
}
