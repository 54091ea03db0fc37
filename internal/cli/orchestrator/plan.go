package orchestrator

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/internal/redeemcap"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/odds"
)

const (
	// fewestPlanned is the fewest validators that an experiment file takes with its default of one relay.
	fewestPlanned = 3
	// These are the limits of odds.Model.Overspend.
	mostFractions, mostGrindBits = 100_000, 128
)

type planOptions struct {
	given                      odds.Params
	protocol                   string
	bits, grindBits, fractions int
	capRedeems, json           bool
	has                        func(flag string) bool
}

func planCommand() *cobra.Command {
	o := new(planOptions)
	command := &cobra.Command{
		Use:   "plan",
		Short: "Give the exact odds of a set of parameters, or find the cheapest that meet a target",
		Long: "Give the exact odds of a set of parameters, or find the cheapest that meet a target.\n\n" +
			"Cheapest is the lowest threshold, then the fewest candidates, then the fewest expected members.\n" +
			"Without --validators, it is first the fewest validators above 8f at which the threshold is at most f.\n" +
			"The fractions are then the fewest that keep overspending below the target too.",
		Example: "  orchestrator plan --validators 400 --quorum 30 --candidates 300\n  orchestrator plan --target-bits 40 --validators 1000\n" +
			"  orchestrator plan --target-bits 40 --validators 1000 --protocol baseline",
		Args: cobra.NoArgs,
		RunE: cli.Action(func(command *cobra.Command, _ []string) error { return o.run(command.OutOrStdout()) }),
	}
	flags := command.Flags()
	o.has = flags.Changed
	flags.IntVar(&o.given.Validators, "validators", 0, "n, the number of validators")
	flags.IntVar(&o.given.Quorum, "quorum", 0, "m, the target size of a quorum")
	flags.IntVar(&o.given.Candidates, "candidates", 0, "V_m, the size of the ring (default n)")
	flags.IntVar(&o.given.Faulty, "faulty", 0, "f, the faults to allow for (default floor((n-1)/8))")
	flags.Float64Var(&o.given.Eta, "eta", 0, "over-sampling: m/(1-eta) members are expected (default 0.25, or searched for)")
	flags.IntVar(&o.given.Threshold, "threshold", 0, "T, the validations that complete a payment (default ceil(2m/3))")
	flags.IntVar(&o.given.Parallel, "parallel", 1, "s1, the payments made from one fund at once")
	flags.IntVar(&o.fractions, "fractions", 0, "s2: a payment is worth 1/s2 of its fund (default floor(n/(T-floor(m/3))), or searched for)")
	flags.BoolVar(&o.capRedeems, "cap-redeems", false, "plan for validators that cap the redeems of a fund, so that no grinding creates money")
	flags.IntVar(&o.grindBits, "grind-bits", odds.DefaultGrindBits, "colluders who would overspend a fund try 2^`G` transactions and nonces")
	flags.IntVar(&o.bits, "target-bits", 0, "find the cheapest parameters whose stall, erase, forge and overspend odds are below 2^-`B`")
	flags.StringVar(&o.protocol, "protocol", string(experiment.StealthDust), "whose parameters these are: stealthdust or baseline")
	flags.BoolVar(&o.json, "json", false, "print one JSON object")
	for _, searched := range []string{"quorum", "candidates", "threshold"} {
		command.MarkFlagsMutuallyExclusive("target-bits", searched)
	}
	return command
}

func (o *planOptions) run(w io.Writer) error {
	params, err := o.params()
	if none, ok := errors.AsType[*odds.UnreachableError](err); ok {
		return o.explain(none)
	}
	if err != nil {
		return cli.BadInput(err)
	}
	p, err := o.plan(params)
	if err != nil {
		return cli.BadInput(err)
	}
	if o.json {
		return json.NewEncoder(w).Encode(p)
	}
	_, err = io.WriteString(w, p.describe(o.bits))
	return err
}

func (o *planOptions) baseline() bool { return experiment.Protocol(o.protocol) == experiment.Baseline }

func (o *planOptions) check() error {
	switch given, has := o.given, o.has; {
	case !o.baseline() && experiment.Protocol(o.protocol) != experiment.StealthDust:
		return fmt.Errorf("--protocol is %q, want stealthdust or baseline", o.protocol)
	case o.baseline() && (has("candidates") || has("eta")):
		return errors.New("the baseline draws its quorum from all validators, so leave out --candidates and --eta")
	case has("validators") && given.Validators < fewestPlanned:
		return fmt.Errorf("--validators is %d, want at least %d", given.Validators, fewestPlanned)
	case given.Parallel < 1:
		return fmt.Errorf("--parallel is %d, want at least 1", given.Parallel)
	case has("fractions") && (o.fractions < 1 || o.fractions > mostFractions):
		return fmt.Errorf("--fractions is %d, want 1 to %d", o.fractions, mostFractions)
	case o.grindBits < 0 || o.grindBits > mostGrindBits:
		return fmt.Errorf("--grind-bits is %d, want 0 to %d", o.grindBits, mostGrindBits)
	case o.capRedeems && has("target-bits") && has("fractions") && !has("validators"):
		return errors.New("the cap for so many --fractions depends on the number of validators, so give --validators too")
	}
	return nil
}

func (o *planOptions) params() (odds.Params, error) {
	given, has := o.given, o.has
	switch err := o.check(); {
	case err != nil:
		return given, err
	case has("target-bits"):
		target := odds.Target{
			Bits: o.bits, Validators: given.Validators, Parallel: given.Parallel,
			GrindBits: &o.grindBits, Fractions: o.fractions, Baseline: o.baseline(),
		}
		if has("faulty") {
			target.Faulty = &given.Faulty
		}
		if has("eta") {
			target.Eta = &given.Eta
		}
		if o.capRedeems && has("fractions") {
			if err := capTarget(&target); err != nil {
				return given, err
			}
		}
		return odds.Cheapest(target)
	case !has("validators") || !has("quorum"):
		return given, errors.New("give --validators and --quorum for their odds, or --target-bits to search")
	}
	defaults := odds.Defaults(given.Validators, given.Quorum)
	if !has("faulty") {
		given.Faulty = defaults.Faulty
	}
	if !has("candidates") {
		given.Candidates = defaults.Candidates
	}
	if !has("eta") && !o.baseline() {
		given.Eta = defaults.Eta
	}
	if !has("threshold") {
		given.Threshold = defaults.Threshold
	}
	return given, nil
}

// capTarget has a target bound the chance of more than L payments, in place of more than s2.
func capTarget(t *odds.Target) error {
	p := odds.Defaults(t.Validators, 1)
	if t.Faulty != nil {
		p.Faulty = *t.Faulty
	}
	if _, err := odds.Baseline(p); err != nil {
		return err
	}
	t.Fractions = redeemcap.Limit(p.Validators, p.Faulty, t.Fractions)
	return checkCap(t.Parallel, t.Fractions)
}

func checkCap(parallel, limit int) error {
	if parallel > limit {
		return fmt.Errorf("parallel %d is more than the %d payments of a fund that a validator confirms with --cap-redeems", parallel, limit)
	}
	return nil
}

// plan settles the fractions, and computes the odds.
func (o *planOptions) plan(params odds.Params) (plan, error) {
	build := odds.StealthDust
	if o.baseline() {
		build = odds.Baseline
	}
	model, err := build(params)
	if err != nil {
		return plan{}, err
	}
	fractions := cmp.Or(o.fractions, params.Fractions())
	if o.has("target-bits") && !o.has("fractions") {
		fractions, err = model.FewestFractions(o.bits, o.grindBits)
		if o.capRedeems {
			fractions = redeemcap.Fractions(params.Validators, params.Faulty, fractions)
		}
	}
	switch {
	case err != nil:
		return plan{}, err
	case fractions == 0:
		return plan{}, fmt.Errorf("threshold %d is at most a third of quorum %d, so fractions has no default; give --fractions", params.Threshold, params.Quorum)
	case params.Parallel > fractions:
		return plan{}, fmt.Errorf("parallel %d is more than the %d fractions of a fund", params.Parallel, fractions)
	}
	p := plan{Params: params, Fractions: fractions, Spendable: float64(params.Parallel) / float64(fractions), GrindBits: o.grindBits}
	p.CapRedeems, p.RedeemCap = o.capRedeems, redeemcap.Limit(params.Validators, params.Faulty, fractions)
	if err := checkCap(p.Parallel, p.honoured()); err != nil {
		return plan{}, err
	}
	if !o.baseline() {
		p.addStealthDust(model)
		model, err = odds.Baseline(params)
	}
	if err == nil {
		p.addBaseline(model)
	}
	return p, err
}

// explain adds the command that prints the odds of the best parameters that there are.
func (o *planOptions) explain(none *odds.UnreachableError) error {
	var more strings.Builder
	if none.Target.Validators == 0 {
		more.WriteString("\nThat is with the most validators that an experiment takes, and a threshold of at most f. Give --validators to allow a higher one.")
	}
	easier := *o
	easier.bits = none.BestBits
	if p, err := easier.plan(none.Best); err == nil {
		own := fmt.Sprintf("--candidates %d --eta %v", p.Candidates, p.Eta)
		if o.baseline() {
			own = "--protocol baseline"
		}
		if o.capRedeems {
			own += " --cap-redeems"
		}
		fmt.Fprintf(&more, "\nThe best: %s plan --validators %d --faulty %d --quorum %d %s --threshold %d --parallel %d --fractions %d --grind-bits %d",
			program.Name(), p.Validators, p.Faulty, p.Quorum, own, p.Threshold, p.Parallel, p.Fractions, p.GrindBits)
	}
	return fmt.Errorf("%w%s", none, &more)
}
