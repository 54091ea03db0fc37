package chance

import (
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/redeemcap"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/odds"
	"github.com/stealthdust/testbed/pkg/plugin"
)

const (
	// safeChance is lenient, because each try at erasing takes a payment and a settlement, and the chance of
	// overspending already counts all of the colluders' tries.
	safeChance = 1e-6
	// safeForgeBits is stricter, because a forger tries offline.
	safeForgeBits = 40
)

// A design is the parameters that safety rests on, and their odds with f validators corrupt.
type design struct {
	odds.Params
	secret, capped bool
	// honoured is the most payments of a fund that are sure to be redeemed, and create no money: s2, or L with the cap.
	fractions, honoured int
	erase, forgeBits    float64
	// overspend bounds the chance of more, for an adaptive adversary, or for a static one in the baseline, which has no other bound.
	overspend float64
}

func (d design) protocol() string {
	if d.secret {
		return "StealthDust"
	}
	return "baseline"
}

func (d design) String() string {
	text := fmt.Sprintf("n=%d, f=%d, m=%d", d.Validators, d.Faulty, d.Quorum)
	if d.secret {
		text += fmt.Sprintf(", V_m=%d", d.Candidates)
	}
	return text + fmt.Sprintf(", T=%d", d.Threshold)
}

// A risk is one way to be unsafe. Its sentence takes the count of trials and the worst case.
type risk struct {
	applies  func(design) bool
	severity func(design) float64
	sentence func(trials string, worst design) string
}

var risks = []risk{
	{
		func(d design) bool { return d.secret && d.erase > safeChance },
		func(d design) float64 { return d.erase },
		func(trials string, d design) string {
			return fmt.Sprintf("In %s a buyer who corrupts f validators can erase a StealthDust payment, at worst with chance %s (%v).", trials, chance(d.erase), d)
		},
	},
	{
		func(d design) bool { return !d.secret && d.erase > safeChance },
		func(d design) float64 { return d.erase },
		func(trials string, d design) string {
			return fmt.Sprintf("In %s a buyer who corrupts f validators can erase a baseline payment, at worst with chance %s (%v). %s", trials, chance(d.erase), d, odds.UnmaskCaveat)
		},
	},
	{
		func(d design) bool { return d.forgeBits < safeForgeBits },
		func(d design) float64 { return -d.forgeBits },
		func(trials string, d design) string {
			return fmt.Sprintf("In %s a quorum can be forged, at worst in 2^%.1f tries (%s, %v).", trials, d.forgeBits, d.protocol(), d)
		},
	},
	{
		func(d design) bool { return d.Validators <= 8*d.Faulty },
		func(d design) float64 { return float64(d.Faulty) / float64(d.Validators) },
		func(trials string, d design) string {
			return fmt.Sprintf("In %s n is not above 8f, which the paper assumes; at worst n=%d and f=%d.", trials, d.Validators, d.Faulty)
		},
	},
	{
		func(d design) bool { return !d.capped && d.overspend > safeChance },
		func(d design) float64 { return d.overspend },
		func(trials string, d design) string {
			return fmt.Sprintf("In %s colluders who try 2^%d times may get more payments from a fund than its s2 fractions: "+
				"at worst the bound on that chance is %s (%s, %v, s2=%d).", trials, odds.DefaultGrindBits, chance(d.overspend), d.protocol(), d, d.fractions)
		},
	},
	{
		func(d design) bool { return d.capped && d.overspend > safeChance },
		func(d design) float64 { return d.overspend },
		func(trials string, d design) string {
			return fmt.Sprintf("In %s capRedeems keeps colluders from creating money, but in 2^%d tries they may get more payments from a fund than the L "+
				"that a validator confirms, and so leave a seller unpaid: at worst the bound on that chance is %s (%s, %v, s2=%d, L=%d).",
				trials, odds.DefaultGrindBits, chance(d.overspend), d.protocol(), d, d.fractions, d.honoured)
		},
	},
}

// chance does not round up to certainty.
func chance(p float64) string {
	if p > 0.99 && p < 1 {
		return "over 0.99"
	}
	return fmt.Sprintf("%.2g", p)
}

// Risks are those of the protocols that have small quorums.
var Risks = &plugin.Risks{Of: warnings}

// warnings says why the trials' parameters would be unsafe in real use, or returns nil. It has one entry
// for each risk however many trials there are, with their count and the worst case.
func warnings(trials []experiment.Trial, all int) []string {
	designs, counts := survey(trials)
	var warnings []string
	for _, h := range risks {
		var worst design
		count := 0
		for i, d := range designs {
			if !h.applies(d) {
				continue
			}
			if count == 0 || h.severity(d) > h.severity(worst) {
				worst = d
			}
			count += counts[i]
		}
		if count > 0 {
			warnings = append(warnings, h.sentence(share(count, all), worst))
		}
	}
	if warnings != nil {
		warnings = append(warnings, fmt.Sprintf(
			"These parameters are unsafe: they serve to measure, not to hold money. 'orchestrator plan --target-bits %d' finds safe ones for StealthDust, "+
				"and 'safety: %[1]d' in an experiment runs them.", safeForgeBits))
	}
	if slices.ContainsFunc(trials, func(t experiment.Trial) bool { return t.Params.Safety > 0 && t.Params.Protocol.Blind() }) {
		warnings = append(warnings, odds.StaticCaveat)
	}
	return warnings
}

// survey returns the distinct designs in the order of the trials, and how many trials have each.
func survey(trials []experiment.Trial) (designs []design, counts []int) {
	index := map[design]int{}
	for _, t := range trials {
		p := t.Params
		d := design{Params: oddsParams(p), secret: p.Protocol.Secret(), capped: p.CapRedeems, fractions: p.Fractions, honoured: p.Fractions}
		if d.capped {
			d.honoured = redeemcap.Limit(p.Validators, p.Faulty, p.Fractions)
		}
		if i, known := index[d]; known {
			counts[i]++
		} else if m, err := model(p, 1, p.Faulty); err == nil {
			index[d] = len(designs)
			d.erase, d.forgeBits = m.Erase(), m.ForgeBits()
			overspend := m.StaticOverspend
			if d.secret {
				overspend = m.Overspend
			}
			d.overspend = overspend(d.honoured, odds.DefaultGrindBits)
			designs, counts = append(designs, d), append(counts, 1)
		}
	}
	return designs, counts
}

func share(count, total int) string {
	if total == 1 {
		return "the one trial"
	}
	return fmt.Sprintf("%d of %d trials", count, total)
}
