package format

import (
	"cmp"
	"strings"

	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
)

type keyName struct{ symbol, title string }

// keyNames holds the keys that the paper has a symbol for, or that need words on an axis.
var keyNames = map[string]keyName{
	"protocol":                {"protocol", "Protocol"},
	"validators":              {"n", "Validators n"},
	"faulty":                  {"f", "Fault bound f"},
	"quorum":                  {"m", "Quorum size m"},
	"candidates":              {"V_m", "Candidates V_m"},
	"threshold":               {"T", "Threshold T"},
	"parallel":                {"s1", "Parallel payments s1"},
	"fractions":               {"s2", "Fractions of a fund s2"},
	"adversary.fraction":      {"corrupt", "Corrupt fraction"},
	"adversary.strategy":      {"strategy", "Adversary's strategy"},
	"adversary.grind":         {"grind", "Tries for each payment"},
	"adversary.recycle":       {"recycle", "Recycled play"},
	"adversary.background":    {"background", "Honest payments a second"},
	"adversary.jitter":        {"observer's jitter", "Error of the observer's clock"},
	"capRedeems":              {"capRedeems", "Cap on redeems"},
	"prepared":                {"prepared", "Prepared proofs"},
	"network.decoys":          {"decoys", "Decoy proofs"},
	"network.rounds":          {"rounds", "Length of a round"},
	"network.delay":           {"delay", "One-way link delay"},
	"network.regions":         {"regions", "Region table"},
	"network.regionsAre":      {"regionsAre", "Numbers of the region table"},
	"network.placement":       {"placement", "Placement of the nodes"},
	"network.bandwidth":       {"bandwidth", "Bandwidth of each node"},
	"node.cores":              {"cores", "Cores of each node"},
	"node.slow":               {"slow", "Slow validators (share at factor)"},
	"clock":                   {"clock", "Clock"},
	"network.hops":            {"hops", "Relay hops"},
	"network.batch":           {"batch", "Batching window"},
	"network.padding":         {"padding", "Padding"},
	"network.cover":           {"cover", "Cover messages (1/s)"},
	"network.hold":            {"hold", "Hold of replies"},
	"crypto":                  {"crypto", "Ring VRF"},
	"load.rate":               {"rate", "Offered rate (1/s)"},
	"load.fundsPerSettlement": {"fundsPerSettlement", "Funds in a settlement"},
	"load.paymentsPerRedeem":  {"paymentsPerRedeem", "Payments in a redeem"},
	"store":                   {"store", "Validators' store"},
	"faults.crash":            {"crash", "Validators crashed"},
	"faults.broker":           {"broker", "Broker down"},
	"faults.partition":        {"partition", "Validators cut off"},
	"faults.loss":             {"loss", "Share of frames lost"},
	"sim.commit":              {"commit", "Time of a commit"},
}

// Symbol returns the short name of a key of the experiment file.
func Symbol(key string) string { return cmp.Or(keyNames[key].symbol, key) }

// Title returns the name of a key for an axis or a heading.
func Title(key string) string { return cmp.Or(keyNames[key].title, key) }

// Phrase returns Title for the middle of a sentence.
func Phrase(key string) string {
	title := Title(key)
	return strings.ToLower(title[:1]) + title[1:]
}

// Clock returns the name of a clock within a sentence.
func Clock(c experiment.Clock) string {
	if c == experiment.SimulatedClock {
		return "the simulator"
	}
	return "the " + c.String() + " clock"
}

// Protocol returns the name of a protocol for a legend.
func Protocol(p experiment.Protocol) string { return Text(registry.Label(p)) }
