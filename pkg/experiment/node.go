package experiment

import (
	"cmp"
	"fmt"
	"strings"
)

// Node describes the machine that each node stands for.
type Node struct {
	// Cores is zero for its default of one. CoreCount reads it.
	Cores int `json:"cores,omitzero"`
	// Slow is spelt as in a file, "0.1 at 4x", or is empty for none. Params.SlowValidators reads it.
	Slow string `json:"slow,omitempty"`
}

// CoreCount returns the number of cores that each node has.
func (n Node) CoreCount() int { return max(1, n.Cores) }

// SlowValidators returns how many validators are slow, floor(share * n), and how many times longer their steps take.
// The factor is 1 if there are none.
func (p Params) SlowValidators() (count int, factor float64) {
	share, factor, _ := parseSlow(p.Node.Slow) // Expanding an experiment has checked it.
	if count = floorProduct(share, float64(p.Validators)); count == 0 {
		return 0, 1
	}
	return count, factor
}

const (
	maxCores      = 1024
	maxSlowFactor = 1000
)

func cores() field {
	return whole(1, maxCores, func(p *Params) *int { return &p.Node.Cores }).zeroFor("1", func(p *Params) { p.Node.Cores = 0 })
}

func slow() field {
	return newField(func(p *Params) *string { return &p.Node.Slow }, func(text string) (string, error) {
		share, factor, err := parseSlow(text)
		switch {
		case err != nil:
			return "", fmt.Errorf("%w; write it like 10%% at 4x", err)
		case share == 0 || factor == 1:
			return "", nil
		}
		return fmt.Sprintf("%s at %sx", formatDecimal(share), formatDecimal(factor)), nil
	}, func(text string) string { return cmp.Or(text, none) })
}

func parseSlow(text string) (share, factor float64, err error) {
	if text == "" || text == none {
		return 0, 1, nil
	}
	shareText, factorText, both := strings.Cut(text, " at ")
	if !both {
		return 0, 1, fmt.Errorf("%s is not a share of the validators and a factor", quote(text))
	}
	factorText = strings.TrimSpace(strings.TrimSuffix(strings.TrimSuffix(factorText, "x"), "×"))
	err = cmp.Or(decimal(0, 1, func(*Params) *float64 { return &share }).set(nil, shareText),
		decimal(1, maxSlowFactor, func(*Params) *float64 { return &factor }).set(nil, factorText))
	return share, factor, err
}

func nodeRules(p *Params) *conflict {
	const needs = "%s needs clock virtual or runtime sim, since on the real clock a step takes as long as the host makes it"
	switch slow, _ := p.SlowValidators(); {
	case p.Node.Cores > 1 && !p.VirtualTime():
		return because(fmt.Sprintf(needs, "node.cores"), "node.cores", "clock")
	case p.Node.Slow != "" && !p.VirtualTime():
		return because(fmt.Sprintf(needs, "node.slow"), "node.slow", "clock")
	case p.Node.Slow != "" && slow == 0:
		return because(fmt.Sprintf("node.slow %s slows none of the %d validators", p.Node.Slow, p.Validators), "node.slow", "validators")
	}
	return nil
}
