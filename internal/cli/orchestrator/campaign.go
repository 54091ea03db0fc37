package orchestrator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	goruntime "runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/payment/campaign"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
)

type campaignOptions struct {
	seed, schedules uint64
	length          time.Duration
	protocols       []string
	has             func(flag string) bool
}

func campaignCommand() *cobra.Command {
	o := new(campaignOptions)
	command := &cobra.Command{
		Use:   "campaign",
		Short: "Play random Byzantine schedules on the simulator, and audit each",
		Long: "Play random Byzantine schedules on the simulator, and audit each.\n\n" +
			"Each schedule has the next seed. The campaign stops at the first that fails, and prints the command that replays it.",
		Example: "  orchestrator campaign\n  orchestrator campaign --seed 1000000 --for 1h\n  orchestrator campaign --protocol stealthdust-literal",
		Args:    cobra.NoArgs,
		RunE:    cli.Action(func(command *cobra.Command, _ []string) error { return o.run(command) }),
	}
	flags := command.Flags()
	o.has = flags.Changed
	flags.Uint64Var(&o.seed, "seed", 1, "the seed `S` of the first schedule")
	flags.Uint64Var(&o.schedules, "schedules", 1000, "play `N` schedules")
	flags.DurationVar(&o.length, "for", 0, "begin schedules for this `DURATION`, as in 10m")
	flags.StringSliceVar(&o.protocols, "protocol", []string{string(experiment.StealthDust), string(experiment.Baseline)},
		"a protocol `P` that seeds choose from; may be repeated")
	command.MarkFlagsMutuallyExclusive("schedules", "for")
	return command
}

func (o *campaignOptions) campaign() (*campaign.Campaign, error) {
	switch {
	case o.schedules == 0:
		return nil, errors.New("--schedules is 0, want at least 1")
	case o.has("for") && o.length <= 0:
		return nil, fmt.Errorf("--for is %v, want more than 0s", o.length)
	case len(o.protocols) == 0:
		return nil, fmt.Errorf("--protocol is empty, want one of %v", experiment.Protocols())
	}
	if o.has("for") {
		o.schedules = math.MaxUint64
	}
	start := time.Now()
	c := &campaign.Campaign{Seed: o.seed, Workers: goruntime.GOMAXPROCS(0), More: func(begun uint64) bool {
		return begun == 0 || begun < o.schedules && (o.length == 0 || time.Since(start) < o.length)
	}}
	for _, name := range o.protocols {
		if _, err := registry.Find(experiment.Protocol(name)); err != nil {
			return nil, fmt.Errorf("--protocol: %w, want one of %v", err, experiment.Protocols())
		}
		c.Protocols = append(c.Protocols, experiment.Protocol(name))
	}
	return c, nil
}

func (o *campaignOptions) run(command *cobra.Command) error {
	c, err := o.campaign()
	if err != nil {
		return cli.BadInput(err)
	}
	goal := fmt.Sprintf(" of %d", o.schedules)
	if o.length > 0 {
		goal = ""
	}
	var summary campaign.Summary
	err = status.On(command.ErrOrStderr()).Step(fmt.Sprintf("Playing schedules from seed %d", o.seed), func(report func(string)) error {
		var shown time.Time
		summary = c.Run(command.Context(), func(passed uint64) {
			if time.Since(shown) > 100*time.Millisecond {
				shown = time.Now()
				report(fmt.Sprintf("%d%s passed", passed, goal))
			}
		})
		return o.verdict(command.Context(), &summary)
	})
	_, unwritten := io.WriteString(command.OutOrStdout(), describeCampaign(o.seed, &summary))
	return errors.Join(err, unwritten)
}

func (o *campaignOptions) verdict(ctx context.Context, s *campaign.Summary) error {
	switch {
	case s.Failure != nil:
		return fmt.Errorf("seed %d fails. Replay it with:\n  orchestrator campaign --seed %[1]d --schedules 1 --protocol %s",
			s.Failure.Seed, s.Failure.Protocol)
	case ctx.Err() != nil && s.Schedules < o.schedules:
		return fmt.Errorf("interrupted, with no failure so far; --seed %d goes on from here", o.seed+s.Schedules)
	}
	return nil
}

func describeCampaign(seed uint64, s *campaign.Summary) string {
	if s.Schedules == 0 {
		return "No schedule has ended.\n"
	}
	var text strings.Builder
	fmt.Fprintf(&text, "Schedules, with seeds %d to %d and trace %v\n", seed, seed+s.Schedules-1, s.Trace)
	for _, name := range slices.Sorted(maps.Keys(s.Protocols)) {
		fmt.Fprintf(&text, "%12d  %s\n", s.Protocols[name], name)
	}
	var heading string
	for row := range s.Counts.Rows() {
		if row.Heading != heading {
			heading = row.Heading
			fmt.Fprintln(&text, heading)
		}
		fmt.Fprintf(&text, "%12d  %s\n", row.Count, row.Label)
	}
	f := s.Failure
	if f == nil {
		fmt.Fprintf(&text, "\nPassed: %d of %[1]d.\n", s.Schedules)
		return text.String()
	}
	section := func(title string, lines []string) {
		fmt.Fprintf(&text, "\n%s of seed %d\n  %s\n", title, f.Seed, strings.Join(lines, "\n  "))
	}
	section("Schedule", f.Setting)
	section("Story", f.Story)
	section("Findings", f.Findings)
	return text.String()
}
