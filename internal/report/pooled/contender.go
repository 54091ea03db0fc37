package pooled

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Contender is what a report compares and draws as one series: a protocol, or one protocol within a case.
type Contender struct {
	Case     string
	Protocol experiment.Protocol

	// place is that of the case in the experiment, from 1. shared is true if the case has other protocols too.
	place  int
	shared bool
}

// Label names the contender in a legend or a table.
func (c Contender) Label() string {
	switch {
	case c.Case == "":
		return format.Protocol(c.Protocol)
	case c.shared:
		return format.Text(c.Case) + " (" + format.Protocol(c.Protocol) + ")"
	}
	return format.Text(c.Case)
}

// Name is Label for a sentence. A case is in quotes, since its name may have commas, or a symbol that takes no capital.
func (c Contender) Name() string {
	if c.Case == "" {
		return c.Label()
	}
	return "“" + c.Label() + "”"
}

// List names some contenders in a sentence.
func List(contenders []Contender) string { return format.List(seq.Map(contenders, Contender.Name)) }

// Says reports whether the contender's label has some lower-case words, which then need not be added to it.
func (c Contender) Says(words string) bool {
	return strings.Contains(strings.ToLower(c.Label()), words)
}

// value is what the contender's points have for ProtocolKey.
func (c Contender) value() Value {
	if c.Case == "" {
		return Value{Key: ProtocolKey, Text: string(c.Protocol), contender: c}
	}
	return Value{Key: ProtocolKey, Text: c.Label(), contender: c}
}

// enter gives each point its contender. A case that is not among those given follows them.
func (ps Points) enter(cases []string) {
	cases = seq.Distinct(slices.Concat(cases, seq.Map(ps, func(p *Point) string { return p.Params.Case })))
	for name, points := range ps.byCase() {
		shared := name != "" && len(points.Protocols()) > 1
		for _, p := range points {
			p.Contender = Contender{Case: name, Protocol: p.Params.Protocol, place: 1 + slices.Index(cases, name), shared: shared}
		}
	}
}

func (ps Points) byCase() map[string]Points {
	cases := map[string]Points{}
	for _, p := range ps {
		cases[p.Params.Case] = append(cases[p.Params.Case], p)
	}
	return cases
}

// HasCases reports whether any point belongs to one.
func (ps Points) HasCases() bool { return ps.Any(func(p *Point) bool { return p.Params.Case != "" }) }

// Contenders returns those that ran, by their case and then by their protocol.
func (ps Points) Contenders() []Contender {
	all := seq.Distinct(seq.Map(ps, func(p *Point) Contender { return p.Contender }))
	slices.SortFunc(all, compareContenders)
	return all
}

// Of returns the points of one contender.
func (ps Points) Of(c Contender) Points {
	return seq.Filter(ps, func(p *Point) bool { return p.Contender == c })
}

// Protocols returns the protocols that ran, in the order of compareProtocols.
func (ps Points) Protocols() []experiment.Protocol {
	protocols := seq.Map(ps, func(p *Point) experiment.Protocol { return p.Params.Protocol })
	slices.SortFunc(protocols, compareProtocols)
	return slices.Compact(protocols)
}

// plannedKeys are those that the key safety sets for each protocol.
var plannedKeys = []string{"quorum", candidatesKey, "eta", "threshold", "fractions"}

// Planned reports whether the point has those from a plan.
func (p *Point) Planned() bool { return p.Params.Safety > 0 }

// OwnKeys returns the keys that are not swept, and of which each contender is meant to have its own values: those that
// differ between the cases of a setting, and those that were planned.
func (s *Sweep) OwnKeys() []string {
	planned := seq.Filter(s.Points, (*Point).Planned)
	if planned == nil && !s.HasCases() {
		return nil
	}
	settings := s.Settings(ProtocolKey)
	return seq.Filter(seq.Without(s.AllKeys(), append([]string{"name", ProtocolKey}, s.Keys...)...), func(key string) bool {
		return slices.Contains(plannedKeys, key) && planned.Values(key) != nil ||
			slices.ContainsFunc(settings, func(setting Setting) bool { return len(setting.Points.Values(key)) > 1 })
	})
}

// HidingOff is what the report says of a point of which Point.HidingOff is true.
const HidingOff = "hiding off"

// HidingOff reports whether the point's protocol hides its quorum, and ran with no ring, no relay or no hold.
func (p *Point) HidingOff() bool {
	params := &p.Params
	off := func(key string, is bool) bool { return is && !params.Ignores(key) }
	return params.Protocol.Traits().Hidden && (params.Protocol.Secret() || params.Protocol.Blind()) &&
		(off("network.hops", params.Network.Hops == 0) || off(cryptoKey, params.Crypto == experiment.Plain) || off("network.hold", params.Network.Hold == 0 && !params.Network.Decoys))
}

func compareContenders(a, b Contender) int {
	return cmp.Or(cmp.Compare(a.place, b.place), compareProtocols(a.Protocol, b.Protocol))
}

// compareProtocols goes by the order in which they were defined, and then by name. Of the payment protocols only the first
// two have a place of their own, so that the rows of their tables keep the order that was released.
func compareProtocols(a, b experiment.Protocol) int {
	place := func(p experiment.Protocol) int {
		i := slices.Index(append(experiment.Protocols(), p), p)
		if known, err := registry.Find(p); err != nil || known.Operations() == nil {
			return min(i, 2)
		}
		return i
	}
	if a == b {
		return 0
	}
	return cmp.Or(cmp.Compare(place(a), place(b)), cmp.Compare(a, b))
}
