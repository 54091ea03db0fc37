package orchestrator

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/pkg/odds"
)

// fewestPlanned is the fewest validators that an experiment file takes with its default of one relay.
const fewestPlanned = 3

type planOptions struct {
	given odds.Params
	bits  int
	json  bool
	has   func(flag string) bool
}

func planCommand() *cobra.Command {
	o := new(planOptions)
	command := &cobra.Command{
		Use:   "plan",
		Short: "Give the exact odds of a set of parameters, or find the cheapest that meet a target",
		Long: "Give the exact odds of a set of parameters, or find the cheapest that meet a target.\n\n" +
			"Cheapest is the lowest threshold, then the fewest candidates, then the fewest expected members.\n" +
			"Without --validators, it is first the fewest validators above 8f at which the threshold is at most f.",
		Example: "  orchestrator plan --validators 400 --quorum 30 --candidates 300\n  orchestrator plan --target-bits 40 --validators 1000",
		Args:    cobra.NoArgs,
		RunE:    cli.Action(func(command *cobra.Command, _ []string) error { return o.run(command.OutOrStdout()) }),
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
	flags.IntVar(&o.bits, "target-bits", 0, "find the cheapest parameters whose stall, erase and forge odds are below 2^-`B`")
	flags.BoolVar(&o.json, "json", false, "print one JSON object")
	for _, searched := range []string{"quorum", "candidates", "threshold"} {
		command.MarkFlagsMutuallyExclusive("target-bits", searched)
	}
	return command
}

func (o *planOptions) run(w io.Writer) error {
	params, err := o.params()
	if none, ok := errors.AsType[*odds.UnreachableError](err); ok {
		return explain(none)
	}
	if err != nil {
		return cli.BadInput(err)
	}
	p, err := newPlan(params)
	if err != nil {
		return cli.BadInput(err)
	}
	if o.json {
		return json.NewEncoder(w).Encode(p)
	}
	_, err = io.WriteString(w, p.describe(o.bits))
	return err
}

func (o *planOptions) params() (odds.Params, error) {
	given, has := o.given, o.has
	switch {
	case has("validators") && given.Validators < fewestPlanned:
		return given, fmt.Errorf("--validators is %d, want at least %d", given.Validators, fewestPlanned)
	case given.Parallel < 1:
		return given, fmt.Errorf("--parallel is %d, want at least 1", given.Parallel)
	case has("target-bits"):
		target := odds.Target{Bits: o.bits, Validators: given.Validators, Parallel: given.Parallel}
		if has("faulty") {
			target.Faulty = &given.Faulty
		}
		if has("eta") {
			target.Eta = &given.Eta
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
	if !has("eta") {
		given.Eta = defaults.Eta
	}
	if !has("threshold") {
		given.Threshold = defaults.Threshold
	}
	return given, nil
}

func explain(none *odds.UnreachableError) error {
	var more strings.Builder
	if none.Target.Validators == 0 {
		more.WriteString("\nThat is with the most validators that an experiment takes, and a threshold of at most f.")
	}
	if p := none.Best; none.BestBits > 0 {
		fmt.Fprintf(&more, "\nThe best: %s plan --validators %d --faulty %d --quorum %d --candidates %d --eta %v --threshold %d --parallel %d",
			program.Name(), p.Validators, p.Faulty, p.Quorum, p.Candidates, p.Eta, p.Threshold, p.Parallel)
	}
	return fmt.Errorf("%w%s", none, &more)
}

// A plan is what --json prints.
type plan struct {
	odds.Params
	Fractions         int       `json:"fractions"`
	ShortQuorum       float64   `json:"shortQuorum"`
	Chernoff          float64   `json:"chernoff"`
	Stall             float64   `json:"stall"`
	Erase             float64   `json:"erase"`
	ForgeBits         forgeBits `json:"forgeBits"`
	BaselineStall     float64   `json:"baselineStall"`
	BaselineErase     float64   `json:"baselineErase"`
	BaselineForgeBits forgeBits `json:"baselineForgeBits"`
}

func newPlan(p odds.Params) (plan, error) {
	ours, err := odds.StealthDust(p)
	if err != nil {
		return plan{}, err
	}
	baseline, err := odds.Baseline(p)
	switch {
	case err != nil:
		return plan{}, err
	case p.Fractions() == 0:
		return plan{}, fmt.Errorf("threshold %d is at most a third of quorum %d, so a fund has no number of fractions", p.Threshold, p.Quorum)
	case p.Parallel > p.Fractions():
		return plan{}, fmt.Errorf("parallel %d is more than the %d fractions of a fund", p.Parallel, p.Fractions())
	}
	return plan{
		Params: p, Fractions: p.Fractions(), ShortQuorum: ours.ShortQuorum(), Chernoff: ours.Chernoff(),
		Stall: ours.Stall(), Erase: ours.Erase(), ForgeBits: forgeBits(ours.ForgeBits()),
		BaselineStall: baseline.Stall(), BaselineErase: baseline.Erase(), BaselineForgeBits: forgeBits(baseline.ForgeBits()),
	}, nil
}

// describe writes an experiment file, with the odds as its comments.
func (p plan) describe(targetBits int) string {
	var text strings.Builder
	if targetBits > 0 {
		fmt.Fprintf(&text, "# The cheapest parameters that keep StealthDust's stall, erase and forge odds below 2^-%d (%.3g).\n",
			targetBits, math.Ldexp(1, -targetBits))
	}
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "validators: %d\t# n\nfaulty: %d\t# f\nquorum: %d\t# m\n", p.Validators, p.Faulty, p.Quorum)
	fmt.Fprintf(w, "candidates: %d\t# V_m: a payment takes %d messages\n", p.Candidates, 2*p.Candidates+2)
	fmt.Fprintf(w, "eta: %v\t# %.1f members are expected\n", p.Eta, float64(p.Quorum)/(1-p.Eta))
	fmt.Fprintf(w, "threshold: %d\t# T\nparallel: %d\t# s1\nfractions: %d\t# s2\n\n", p.Threshold, p.Parallel, p.Fractions)
	fmt.Fprint(w, "#\tStealthDust\tbaseline\twith f validators corrupt\n")
	fmt.Fprintf(w, "# shortQuorum\t%.4g\t0\tchance that fewer than m are selected; a payment needs only T\n", p.ShortQuorum)
	fmt.Fprintf(w, "# chernoff\t%.4g\t\tthe paper's bound on that\n", p.Chernoff)
	fmt.Fprintf(w, "# stall\t%.4g\t%.4g\tchance that the last of s1 payments finds fewer than T fresh honest members\n", p.Stall, p.BaselineStall)
	fmt.Fprintf(w, "# erase\t%.4g\t%.4g\tchance that a corrupt buyer pays, and its settlement misses the payment\n", p.Erase, p.BaselineErase)
	fmt.Fprintf(w, "# forgeBits\t%v\t%v\tlog2 of the tries that seat T corrupt members\n", p.ForgeBits, p.BaselineForgeBits)
	_ = w.Flush() // A strings.Builder does not fail.
	fmt.Fprintf(&text, "#\n# %s\n", odds.UnmaskCaveat)
	if p.Threshold > p.Faulty {
		text.WriteString("# T is above f, so these quorums are not small: no payment completes with f or fewer validations.\n")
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
