package game

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/stealthdust/testbed/internal/adversary"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/audit"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

const everyDam = Dam(adversary.EveryDam)

// An Attack is a strategy that has a goal.
type Attack struct {
	Play func(*Game)
	// Won says whether an attempt reached the goal. The attack has no say in its Outcome.
	Won func(Outcome) bool
}

// An Outcome is what came of one attempt.
type Outcome struct {
	Params  *experiment.Params
	Sellers []node.ID
	// Fate is the auditor's word on the fund.
	audit.Fate
	// NamedMember is true if the attack named a member of a quorum.
	NamedMember bool
}

// A guess is the truth about the validator that an attack named.
type guess struct {
	right bool
	// blind is the chance that a random honest candidate is a member.
	blind float64
}

// Name is the adversary's one guess at an honest member of the quorum that the seller's own nonce draws.
func (g *Game) Name(tx ledger.Transaction, suspect node.ID) {
	if g.guess != nil {
		check(fmt.Errorf("the adversary has one guess, and %d is its second", suspect))
	}
	simulation, id := g.simulation(), tx.ID()
	nonce := payment.Nonce(simulation.Secrets(tx.Seller).Crypto, id)
	honest := slices.DeleteFunc(g.Candidates(tx), g.corrupt.Has)
	g.guess = &guess{}
	for _, candidate := range honest {
		seated, err := g.world.Parts.Seats(candidate, simulation.Secrets(candidate).Ring)
		if check(err); seated(id, nonce) {
			g.guess.right = g.guess.right || candidate == suspect
			g.guess.blind += 1 / float64(len(honest))
		}
	}
}

// A Match is all attempts of a trial.
type Match struct {
	// Pay, Settle and Redeem hold only counts.
	Pay, Settle, Redeem experiment.Operation

	attack   Attack
	params   *experiment.Params
	sellers  []node.ID
	attempts []attempt
}

type attempt struct {
	fund  digest.Sum
	guess *guess
}

// Play makes the trial's attempts, one after the other, and tells progress of each.
func Play(stage Stage, w *setup.System, attack Attack, progress func(stage string)) (*Match, error) {
	p := &w.Spec.Trial.Params
	nodes := node.Range(w.Spec.Nodes())
	m := &Match{attack: attack, params: p, sellers: nodes[len(nodes)-p.Load.Sellers:]}
	for i := range p.Adversary.Attempts {
		progress(fmt.Sprintf("attempt %d of %d", i+1, p.Adversary.Attempts))
		fund := w.Rules.Genesis.Fund(uint64(i))
		g := &Game{
			Params: *p, Protocol: *w.Protocol, ReplyHold: w.Spec.Hold, Signing: w.Spec.Signing,
			Rand: rand.New(w.Spec.Seed(fmt.Sprint("attempt ", i)).Stream()),
			Fund: fund, Buyer: fund.Owners[0], Validators: node.Range(p.Validators), Sellers: slices.Clone(m.sellers),
			stage: stage, world: w, corrupt: node.NewSet(len(nodes)), budget: p.Corrupt(),
		}
		if err := g.run(attack); err != nil {
			return nil, fmt.Errorf("attempt %d: %w", i+1, err)
		}
		m.attempts = append(m.attempts, attempt{fund: fund.ID, guess: g.guess})
		for _, t := range g.tasks {
			m.count(t)
		}
	}
	return m, nil
}

func (g *Game) run(attack Attack) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			f, ok := cause.(foul)
			if !ok {
				panic(cause)
			}
			err = f.error
		}
	}()
	attack.Play(g)
	g.finish()
	g.restore()
	return nil
}

func (m *Match) count(t *task) {
	op := map[experiment.Op]*experiment.Operation{experiment.OpPay: &m.Pay, experiment.OpSettle: &m.Settle, experiment.OpRedeem: &m.Redeem}[t.Op]
	if abandoned := t.outcome == payment.Pending; abandoned || t.Op == experiment.OpPay && !t.AtSeller {
		return
	}
	switch op.Started++; t.outcome {
	case payment.Completed:
		op.Completed++
	case payment.Rejected:
		op.Rejected++
	default:
		op.TimedOut++
	}
	op.Failed = op.Rejected + op.TimedOut
}

// Score judges each attempt by the fate of its fund.
func (m *Match) Score(fates map[[32]byte]audit.Fate) experiment.Attack {
	score := experiment.Attack{Attempts: len(m.attempts)}
	guessed, blind := false, 0.0
	for _, a := range m.attempts {
		outcome := Outcome{Params: m.params, Sellers: m.sellers, Fate: fates[a.fund]}
		if a.guess != nil {
			outcome.NamedMember, guessed, blind = a.guess.right, true, blind+a.guess.blind
		}
		if m.attack.Won(outcome) {
			score.Successes++
		}
	}
	if guessed {
		score.BlindRate = new(min(1, blind/float64(score.Attempts)))
	}
	return score
}
