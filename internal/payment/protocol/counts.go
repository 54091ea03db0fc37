package protocol

import "github.com/stealthdust/testbed/pkg/experiment"

// These are the counts of docs/protocols.md.

func askingCandidates(p *experiment.Params) (messages float64, links int) {
	each := 2
	if p.Receipts {
		each++
	}
	return float64(each*p.Candidates + 2), 3 + p.Network.Hops
}

// hearingMembers is a mean: only members reply, and k' are expected.
func hearingMembers(p *experiment.Params) (messages float64, links int) {
	return float64(p.Candidates+2) + float64(p.Quorum)/(1-p.Eta), 3 + p.Network.Hops
}

func summoningMembers(p *experiment.Params) (messages float64, links int) {
	return float64(2*p.Quorum + 4), 5 + 2*p.Network.Hops
}

func broadcastMessages(n int) (settle, redeem int) { return n*n + 2*n, 2 * n }

func sharingMessages(n int) (settle, redeem int) {
	sharing := n*n + 4*n
	return n*sharing + 2*n, sharing + n
}
