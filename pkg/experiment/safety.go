package experiment

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
)

// maxSafety is the limit of package odds. The keys and the VRF are no stronger.
const maxSafety = 128

func safety() field {
	bits := whole(1, maxSafety, func(p *Params) *int { return &p.Safety })
	return field{
		takes: bits.takes,
		set: func(p *Params, text string) error {
			if text == none {
				p.Safety = 0
			} else if err := bits.set(p, text); err != nil {
				return fmt.Errorf("%w, or %s", err, none)
			}
			return nil
		},
		text: func(p *Params) string {
			if p.Safety == 0 {
				return none
			}
			return bits.text(p)
		},
		number: func(p *Params) (float64, bool) { return float64(p.Safety), p.Safety > 0 },
	}
}

func restsOnNoOdds(p *Params) bool {
	entry := p.Protocol.entry()
	return entry.Plan == nil && (hasNoQuorum(p) || entry.Fixed["quorum"] != nil)
}

// plannedIn reports whether the key's value in a trial comes from Traits.Plan.
func (k *key) plannedIn(p *Params) bool { return k.plannable && p.Safety > 0 && !k.ignoredBy(p) }

// plan resolves a combination again, with the values of its protocol's plan in place of the file's. If there
// is no plan, it returns the combination with those keys at their defaults, and the reason.
func (all settings) plan(p Params, values []string) (Params, *conflict) {
	planned, refused := planFor(&p)
	values = slices.Clone(values)
	for i, s := range all {
		k := s.key
		if !k.plannable {
			continue
		}
		values[i] = k.preset
		text := k.text(&planned)
		switch err := k.set(new(Params), text); {
		case refused != nil:
		case err == nil:
			values[i] = text
		case text != "0": // A count that the plan left alone keeps its default.
			refused = badPlan(&p, fmt.Sprintf("its %s %v", k.name, err))
		}
	}
	p, panicked := all.resolve(values)
	return p, cmp.Or(panicked, refused)
}

// plans holds every answer of a Traits.Plan, since one can take seconds and a run parses its experiment several times.
var plans = struct {
	sync.Mutex
	answers map[planQuestion]planAnswer
}{answers: map[planQuestion]planAnswer{}}

type planQuestion struct {
	of *protocolEntry
	// given is all that the plan sees, so that equal questions have equal answers.
	given Params
}

type planAnswer struct {
	planned Params
	refused *conflict
}

func planFor(p *Params) (Params, *conflict) {
	q := planQuestion{p.Protocol.entry(), Params{
		Protocol: p.Protocol, Workload: p.Workload, Options: p.Options,
		Validators: p.Validators, Faulty: p.Faulty, Parallel: p.Parallel, Safety: p.Safety, CapRedeems: p.CapRedeems,
	}}
	plans.Lock()
	answer, ok := plans.answers[q]
	plans.Unlock()
	if !ok {
		answer.planned, answer.refused = q.ask()
		plans.Lock()
		defer plans.Unlock()
		plans.answers[q] = answer
	}
	return answer.planned, answer.refused
}

func (q planQuestion) ask() (Params, *conflict) {
	given, planned := &q.given, q.given
	if q.of.Plan == nil {
		return planned, because(fmt.Sprintf("%s reads quorum and has no Traits.Plan to choose it for safety %d; "+
			"give it a case with safety: none and a quorum of its own", given.Protocol, given.Safety), "safety", "protocol")
	}
	if c := toleranceRules(given); c != nil {
		return planned, c
	}
	var err error
	if c := guarded(given, "protocol", "Plan", func() { err = q.of.Plan(&planned) }); c != nil {
		return planned, c
	}
	if err != nil {
		return planned, because(fmt.Sprintf("%s has no parameters for safety %d with %d validators, faulty %d and parallel %d: %s",
			given.Protocol, given.Safety, given.Validators, given.Faulty, given.Parallel, printable(strings.TrimPrefix(err.Error(), "odds: "))),
			"safety", "validators", "faulty", "parallel")
	}
	for _, k := range builtInKeys {
		if !k.plannable && k.text(&planned) != k.text(given) {
			return planned, badPlan(given, fmt.Sprintf("it sets %s, and may set only quorum, candidates, eta, threshold and fractions", k.name))
		}
	}
	return planned, nil
}

func badPlan(p *Params, cause string) *conflict {
	return &conflict{reason: fmt.Sprintf("Traits.Plan of %s: %s", p.Protocol, cause), keys: []string{"protocol"}, fatal: true}
}

// replanned says what the first trial whose plan departs from the user's setting runs with, if there is one.
func (s setting) replanned(kept []Params) string {
	if !s.written || !s.key.plannable {
		return ""
	}
	for _, p := range kept {
		if text := s.key.text(&p); s.key.plannedIn(&p) && !slices.Equal(s.values, []string{text}) {
			return fmt.Sprintf("the trials that have safety plan it for themselves, as in %s=%s for %s with %d validators; to run this value, set safety to none",
				s.key.name, text, p.Protocol, p.Validators)
		}
	}
	return ""
}
