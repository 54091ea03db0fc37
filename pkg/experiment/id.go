package experiment

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
)

// idHashBytes makes a clash within the largest experiment rarer than one in 50,000, and within one of a
// thousand trials rarer than one in 500 million.
const idHashBytes = 6

// idStem returns a trial's ID without the repeat: the protocol, and a hash of the sorted lines
// "key=value\n" of the other keys that differ from their default. A release that adds or reorders keys
// therefore keeps every ID. The name of a case counts as a key.
func idStem(p *Params) string {
	var lines []string
	for _, k := range keysIn([]Params{*p}) {
		if !k.single && k.name != "protocol" && !k.atDefault(p) {
			lines = append(lines, k.name+"="+k.text(p)+"\n")
		}
	}
	if p.Case != "" {
		lines = append(lines, "case="+p.Case+"\n")
	}
	slices.Sort(lines)
	sum := sha256.Sum256([]byte(strings.Join(lines, "")))
	return fmt.Sprintf("%s-%x", p.Protocol, sum[:idHashBytes])
}

func trialID(stem string, repeat int) string { return fmt.Sprintf("%s-r%d", stem, repeat) }

// DrawID returns the ID of the trial whose random draws this one shares: the same one on the real clock, with default
// machines and bandwidth, one validator to a pod, one load generator, no store, no prepared proofs, no faults, no regions,
// no file of any kind and no case. None of those may change who is corrupt or selected, so trials that differ in them are paired.
func (t *Trial) DrawID() string {
	plain := t.Params
	plain.SRS, plain.Sim.Costs, plain.Case, plain.Prepared = "", "", "", false
	plain.Network.Regions, plain.Network.RegionsAre, plain.Network.Placement = "", "", ""
	plain.Clock, plain.Network.Bandwidth, plain.Node = RealClock, 0, Node{}
	plain.Cluster.ValidatorsPerPod, plain.Cluster.Loadgens = min(1, plain.Cluster.ValidatorsPerPod), 0
	plain.Safety = 0 // The values that it has planned stay.
	plain.Store, plain.Sim.Commit, plain.Faults = Memory, 0, Faults{}
	if plain == t.Params {
		return t.ID
	}
	return trialID(idStem(&plain), t.Repeat)
}
