package chance

import (
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/odds"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Seeds returns G, the most seeds that double-spend or overspend evaluates or sends out in one attempt. That is adversary.grind
// for each of the 2·s2 transactions of a fund that a validator keeps.
func Seeds(p *experiment.Params) int { return 2 * p.Fractions * p.Adversary.Grind }

// overspending bounds the share of those attempts that redeem more than s2 payments.
func overspending(p *experiment.Params, m *odds.Model) plugin.Prediction {
	if p.CapRedeems && p.Corrupt() <= p.Faulty {
		return plugin.Prediction{Chance: 0, Kind: plugin.AtMost}
	}
	adaptive, static := m.OverspendWithSeeds(p.Fractions, float64(Seeds(p)))
	if p.Adversary.Recycle {
		return plugin.Prediction{Chance: adaptive, Kind: plugin.AtMost}
	}
	return plugin.Prediction{Chance: static, Kind: plugin.AtMost}
}
