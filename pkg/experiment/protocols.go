package experiment

import "fmt"

// Protocol names a protocol: one of those below, or one that a program has registered.
type Protocol string

// The built-in protocols, which all make payments.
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

// Secret reports whether the protocol uses Secret Quorums.
func (p Protocol) Secret() bool { return p.entry().Secret }

// Blind reports whether the protocol's quorums are the baseline's: the seller draws them, and the buyer signs blindly.
func (p Protocol) Blind() bool { return p.entry().blind }

// Control reports whether the protocol is there to show an attack, and is not meant to be safe.
func (p Protocol) Control() bool { return p.entry().Control }

// The traits of the built-in protocols and attacks stand here, and not with their machines, so that a program can
// read their experiments and results with this package alone.
var builtInProtocols = []protocolEntry{
	{name: StealthDust, Traits: Traits{bound: 4, Secret: true, Hidden: true, Durable: true, receipts: true, Plan: planStealthDust}},
	{name: Baseline, Traits: Traits{bound: 4, Hidden: true, Durable: true, blind: true, Plan: planBaseline}},
	{name: StealthDustLiteral, Traits: Traits{bound: 4, Secret: true, Hidden: true, Control: true, Refuse: literalRules, Plan: planStealthDust}},
	{name: BaselineOpen, Traits: Traits{bound: 4, Hidden: true, Durable: true, Control: true, blind: true, Plan: planBaseline}},
	{name: Classic, Traits: Traits{bound: 4, Durable: true, Refuse: classicRules, Fixed: map[string]func(*Params){
		"quorum":          func(p *Params) { p.Quorum = p.Validators },
		"candidates":      func(p *Params) { p.Candidates = p.Validators },
		"eta":             func(p *Params) { p.Eta = 0 },
		"threshold":       func(p *Params) { p.Threshold = p.Validators - p.Faulty },
		"parallel":        func(p *Params) { p.Parallel = 1 },
		"fractions":       func(p *Params) { p.Fractions = 1 },
		"adversary.grind": func(p *Params) { p.Adversary.Grind = 1 },
		"network.hold":    func(p *Params) { p.Network.Hold = 0 },
	}}},
}

var builtInAttacks = []attackEntry{
	{name: Erase},
	{name: Unmask, AttackTraits: AttackTraits{Simulated: true}},
	{name: DoubleSpend, AttackTraits: AttackTraits{Simulated: true}},
	{name: Overspend, AttackTraits: AttackTraits{Simulated: true, Refuse: overspendRules}},
	{name: Burn, AttackTraits: AttackTraits{Simulated: true, Refuse: burnRules}},
	{name: Observe, AttackTraits: AttackTraits{Simulated: true}},
	{name: Probing, AttackTraits: AttackTraits{Simulated: true, Refuse: probeRules}},
	{name: Trace, AttackTraits: AttackTraits{Simulated: true, Refuse: needsSecretQuorums}},
	{name: Expose, AttackTraits: AttackTraits{Simulated: true, Refuse: exposeRules}},
	{name: Prompt, AttackTraits: AttackTraits{Simulated: true, Refuse: needsSecretQuorums}},
}

func classicRules(p *Params) error {
	switch p.Adversary.Strategy {
	case Burn:
		return doesNotApply(p, "a fund makes one payment, and there is no second to block")
	case Observe, Expose:
		return doesNotApply(p, "every validator signs, and there is no member to find")
	default:
		return nil
	}
}

func needsSecretQuorums(p *Params) error {
	if !p.Protocol.Secret() {
		return doesNotApply(p, "it has no Secret Quorums")
	}
	return nil
}

// probeRules keeps a probe that would miss its moment from passing for one that a defence has stopped.
func probeRules(p *Params) error {
	if err := needsSecretQuorums(p); err != nil || p.Network.Regions == "" && p.Network.Bandwidth == 0 {
		return err
	}
	return because("probe times its queries for links that have one delay and no limit on bandwidth", "adversary.strategy", "network.regions", "network.bandwidth")
}

// exposeRules does the same for expose. Only a last relay sees whom a reply is for, and the attack does not use the time.
func exposeRules(p *Params) error {
	if !p.Protocol.Secret() || p.Adversary.Background == 0 || p.Network.Hops <= 1 {
		return nil
	}
	return because("with several relays on a route, expose cannot tell its own payment's replies from those of a background", "adversary.strategy", "adversary.background", "network.hops")
}

func literalRules(p *Params) error {
	if s := p.Adversary.Strategy; (s == DoubleSpend || s == Overspend) && p.Load.Sellers <= p.Fractions {
		return because(fmt.Sprintf("a fund pays each seller once in %s, so %s needs more than %d sellers, and there are %d",
			p.Protocol, s, p.Fractions, p.Load.Sellers), "load.sellers", "adversary.strategy")
	}
	return nil
}

func overspendRules(p *Params) error {
	switch {
	case p.Protocol.entry().Fixed["fractions"] != nil:
		return doesNotApply(p, "no drawn quorum can release its money, so there is nothing to grind; double-spend attacks it")
	case !p.Adversary.Recycle:
	case !p.Protocol.Secret():
		return because(fmt.Sprintf("recycled play finds the members of a Secret Quorum, and %s has none", p.Protocol), "adversary.recycle", "protocol")
	case p.Corrupt() < p.Threshold:
		return because(fmt.Sprintf("recycled play corrupts the %d validators of a proof, and the adversary may corrupt %d", p.Threshold, p.Corrupt()),
			"adversary.recycle", "adversary.fraction", "threshold")
	}
	return nil
}

func burnRules(p *Params) error {
	switch {
	case p.Load.Sellers < 2:
		return because("burn needs a corrupt seller and an honest one, and there is 1", "load.sellers")
	case p.Fractions < 2:
		return because("burn makes two payments from a fund, which has 1 fraction", "fractions")
	}
	return nil
}
