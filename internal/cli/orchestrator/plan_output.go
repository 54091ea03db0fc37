package orchestrator

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/stealthdust/testbed/pkg/odds"
)

// A plan is what --json prints.
type plan struct {
	odds.Params
	Fractions int     `json:"fractions"`
	Spendable float64 `json:"spendable"`
	GrindBits int     `json:"grindBits"`
	// RedeemCap is L, the payments of a fund that a validator confirms if CapRedeems is set.
	RedeemCap  int  `json:"redeemCap"`
	CapRedeems bool `json:"capRedeems,omitzero"`
	// stealthDustOdds is nil if the parameters are the baseline's own.
	*stealthDustOdds
	BaselineStall           float64   `json:"baselineStall"`
	BaselineErase           float64   `json:"baselineErase"`
	BaselineForgeBits       forgeBits `json:"baselineForgeBits"`
	BaselineStaticOverspend float64   `json:"baselineStaticOverspend"`
}

type stealthDustOdds struct {
	ShortQuorum     float64   `json:"shortQuorum"`
	Chernoff        float64   `json:"chernoff"`
	Stall           float64   `json:"stall"`
	Erase           float64   `json:"erase"`
	ForgeBits       forgeBits `json:"forgeBits"`
	Overspend       float64   `json:"overspend"`
	StaticOverspend float64   `json:"staticOverspend"`
}

// honoured returns the number of payments that the bounds on overspending are about.
func (p *plan) honoured() int {
	if p.CapRedeems {
		return p.RedeemCap
	}
	return p.Fractions
}

func (p *plan) addStealthDust(m *odds.Model) {
	p.stealthDustOdds = &stealthDustOdds{
		ShortQuorum: m.ShortQuorum(), Chernoff: m.Chernoff(), Stall: m.Stall(), Erase: m.Erase(), ForgeBits: forgeBits(m.ForgeBits()),
		Overspend: m.Overspend(p.honoured(), p.GrindBits), StaticOverspend: m.StaticOverspend(p.honoured(), p.GrindBits),
	}
}

func (p *plan) addBaseline(m *odds.Model) {
	p.BaselineStall, p.BaselineErase, p.BaselineForgeBits = m.Stall(), m.Erase(), forgeBits(m.ForgeBits())
	p.BaselineStaticOverspend = m.StaticOverspend(p.honoured(), p.GrindBits)
}

// describe writes an experiment file, with the odds as its comments.
func (p *plan) describe(targetBits int) string {
	var text strings.Builder
	whose, caveat := "StealthDust's", odds.UnmaskCaveat
	if p.stealthDustOdds == nil {
		whose = "the baseline's"
	}
	if targetBits > 0 {
		fmt.Fprintf(&text, "# The cheapest parameters that keep %s stall, erase, forge and overspend odds below 2^-%d (%.3g).\n",
			whose, targetBits, math.Ldexp(1, -targetBits))
		if p.stealthDustOdds == nil {
			caveat = odds.StaticCaveat
		}
	}
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(w, p.keys(), "\n", p.table())
	_ = w.Flush() // A strings.Builder does not fail.
	fmt.Fprintf(&text, "#\n# %s\n", strings.ReplaceAll(caveat, ". ", ".\n# "))
	if p.Threshold > p.Faulty {
		text.WriteString("# T is above f, so these quorums are not small: no payment completes with f or fewer validations.\n")
	}
	return text.String()
}

func (p *plan) keys() string {
	own := "protocol: baseline\t# our reconstruction\n"
	if p.stealthDustOdds != nil {
		own = fmt.Sprintf("candidates: %d\t# V_m: a payment takes %d messages\neta: %v\t# %.1f members are expected\n",
			p.Candidates, 2*p.Candidates+2, p.Eta, float64(p.Quorum)/(1-p.Eta))
	}
	capped := fmt.Sprintf("capRedeems: %t\t# if true, a validator confirms L = %d payments of a fund, and no grinding creates money\n", p.CapRedeems, p.RedeemCap)
	return fmt.Sprintf("validators: %d\t# n\nfaulty: %d\t# f\nquorum: %d\t# m\n%sthreshold: %d\t# T\nparallel: %d\t# s1\n",
		p.Validators, p.Faulty, p.Quorum, own, p.Threshold, p.Parallel) +
		fmt.Sprintf("fractions: %d\t# s2: s1/s2 = %.3g%% of a fund can be spent between settlements\n", p.Fractions, 100*p.Spendable) + capped
}

// table leaves out StealthDust's column, and the rows that only it has, if the parameters are the baseline's own.
func (p *plan) table() string {
	var ours stealthDustOdds
	if p.stealthDustOdds != nil {
		ours = *p.stealthDustOdds
	}
	tooMany := "s2 payments"
	if p.CapRedeems {
		tooMany = "L payments, and a seller may go unpaid,"
	}
	short := func(chance float64) string { return fmt.Sprintf("%.4g", chance) }
	var text strings.Builder
	for _, row := range []struct{ name, ours, baseline, meaning string }{
		{"", "StealthDust", "baseline", "with f validators corrupt"},
		{"shortQuorum", short(ours.ShortQuorum), "0", "chance that fewer than m are selected; a payment needs only T"},
		{"chernoff", short(ours.Chernoff), "", "the paper's bound on that"},
		{"stall", short(ours.Stall), short(p.BaselineStall), "chance that the last of s1 payments finds fewer than T fresh honest members"},
		{"erase", short(ours.Erase), short(p.BaselineErase), "chance that a corrupt buyer pays, and its settlement misses the payment"},
		{"forgeBits", ours.ForgeBits.String(), p.BaselineForgeBits.String(), "log2 of the tries that seat T corrupt members"},
		{"overspend", short(ours.Overspend), "no bound", fmt.Sprintf("bound on the chance that a fund yields more than %s in 2^%d tries", tooMany, p.GrindBits)},
		{"staticOverspend", short(ours.StaticOverspend), short(p.BaselineStaticOverspend), "the same, if the corrupt validators are chosen beforehand"},
	} {
		if p.stealthDustOdds != nil {
			fmt.Fprintf(&text, "# %s\t%s\t%s\t%s\n", row.name, row.ours, row.baseline, row.meaning)
		} else if row.baseline != "" {
			fmt.Fprintf(&text, "# %s\t%s\t%s\n", row.name, row.baseline, row.meaning)
		}
	}
	return text.String()
}

// forgeBits is infinite if fewer than T validators are corrupt.
type forgeBits float64

func (b forgeBits) String() string {
	if math.IsInf(float64(b), 1) {
		return "impossible"
	}
	return fmt.Sprintf("%.2f", float64(b))
}

// MarshalJSON spells infinity as null.
func (b forgeBits) MarshalJSON() ([]byte, error) {
	if math.IsInf(float64(b), 1) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(b))
}
