package experiment

import "fmt"

// Protocol names a payment protocol.
type Protocol string

// The protocols.
const (
	StealthDust Protocol = "stealthdust"
	Baseline    Protocol = "baseline"
	// Classic is a yardstick with no small quorums: every validator signs, and n-f signatures complete a payment.
	Classic Protocol = "classic"
	// StealthDustLiteral is a control: the paper's pseudo-code as printed, with none of the repairs.
	StealthDustLiteral Protocol = "stealthdust-literal"
	// BaselineOpen is a control: the baseline with its evidence broadcast, and not secret-shared.
	BaselineOpen Protocol = "baseline-open"
)

// Secret reports whether the protocol's payments are validated by Secret Quorums.
func (p Protocol) Secret() bool { return p.traits().secret }

// Blind reports whether the protocol's quorums are the baseline's: the seller draws them, and the buyer signs blindly.
func (p Protocol) Blind() bool { return p.traits().blind }

// Control reports whether the protocol is there to show an attack, and is not meant to be safe.
func (p Protocol) Control() bool { return p.traits().control }

// traits is what an experiment file needs to know of a protocol.
type traits struct {
	name                   Protocol
	secret, blind, control bool
	// fixed gives each key that the protocol decides for itself the value that it runs with. The protocol ignores
	// those keys. A setter reads only keys that come earlier.
	fixed map[string]func(*Params)
	// immune says why an attack has nothing to aim at.
	immune map[Strategy]string
}

var protocols = []traits{
	{name: StealthDust, secret: true},
	{name: Baseline, blind: true},
	{name: StealthDustLiteral, secret: true, control: true},
	{name: BaselineOpen, blind: true, control: true},
	{
		name: Classic,
		fixed: map[string]func(*Params){
			"quorum":          func(p *Params) { p.Quorum = p.Validators },
			"candidates":      func(p *Params) { p.Candidates = p.Validators },
			"eta":             func(p *Params) { p.Eta = 0 },
			"threshold":       func(p *Params) { p.Threshold = p.Validators - p.Faulty },
			"parallel":        func(p *Params) { p.Parallel = 1 },
			"fractions":       func(p *Params) { p.Fractions = 1 },
			"adversary.grind": func(p *Params) { p.Adversary.Grind = 1 },
			"network.hops":    func(p *Params) { p.Network.Hops = 0 },
			"network.paths":   func(p *Params) { p.Network.Paths = 1 },
			"network.cover":   func(p *Params) { p.Network.Cover = 0 },
			"network.padding": func(p *Params) { p.Network.Padding = false },
			"network.hold":    func(p *Params) { p.Network.Hold = 0 },
		},
		immune: map[Strategy]string{
			Burn:    "a fund makes one payment, and there is no second to block",
			Observe: "every validator signs, and there is no member to find",
			Expose:  "every validator signs, and there is no member to find",
		},
	},
}

// traits returns none for an unknown name.
func (p Protocol) traits() traits {
	for _, t := range protocols {
		if t.name == p {
			return t
		}
	}
	return traits{}
}

func protocolNames() (names []Protocol) {
	for _, t := range protocols {
		names = append(names, t.name)
	}
	return names
}

func protocolRules(p *Params) *conflict {
	if why, ok := p.Protocol.traits().immune[p.Adversary.Strategy]; ok {
		return because(fmt.Sprintf("strategy %s does not apply to %s: %s", p.Adversary.Strategy, p.Protocol, why), "adversary.strategy", "protocol")
	}
	return nil
}
