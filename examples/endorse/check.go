package main

import (
	"fmt"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A nodeSlot is one node's part in one slot.
type nodeSlot struct {
	Node node.ID
	Slot
}

// check holds the events of the honest nodes to the properties of the workload.
func check(e *plugin.Evidence) (audit experiment.Audit, _ error) {
	find := func(property string, s nodeSlot, what string) {
		audit.Findings = append(audit.Findings, fmt.Sprintf("%s: in instance %d, node %d %s", property, s.Instance, s.Node, what))
	}
	for _, history := range e.Histories {
		evaluated, delivered := map[nodeSlot]node.Hash{}, map[nodeSlot]bool{}
		var endorsed []Slot
		values := map[Slot]node.Hash{}
		for _, event := range history.Events {
			if history.Corrupt.Has(event.Node) {
				continue
			}
			switch v := event.Value.(type) {
			case *Answered:
				s := nodeSlot{event.Node, v.Slot}
				if earlier, again := evaluated[s]; v.Evaluated && again && earlier != v.ID() {
					find("one lock", s, "evaluated its VRF on two values")
				} else if v.Evaluated {
					evaluated[s] = v.ID()
				}
				if v.ReplyBytes != e.Quorums.ReplySize() {
					find("secrecy", s, "gave a reply of another length")
				}
			case *Delivered:
				s := nodeSlot{event.Node, v.Slot}
				if delivered[s] || !e.Verifier.Verify(v.Sender, v.ID(), v.Signature) {
					find("integrity", s, "delivered twice, or what the sender did not sign")
				}
				if value, known := values[v.Slot]; !known {
					values[v.Slot], endorsed = v.ID(), append(endorsed, v.Slot)
				} else if value != v.ID() {
					find("agreement", s, "delivered another value than an earlier node")
				}
				delivered[s] = true
			}
		}
		// An endorsement that stalls counts as failed, and breaks nothing. One that completes must reach everyone.
		for _, slot := range endorsed {
			for _, id := range e.Validators {
				if s := (nodeSlot{id, slot}); e.Lossless && !history.Corrupt.Has(slot.Sender) && !history.Corrupt.Has(id) && !delivered[s] {
					find("validity", s, "did not deliver the value of an honest sender")
				}
			}
		}
	}
	return audit, nil
}
