package orchestrator

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/campaign"
	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/sweep/shard"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// enoughSchedules is how many of a protocol may pass with no operation completed before that fails the campaign. A replay
// of one seed may well complete none.
const enoughSchedules = 30

type campaignOptions struct {
	seed, schedules uint64
	length          time.Duration
	jobs            int
	protocols       []string
	out             string
	shard           shard.Shard
	has             func(flag string) bool
}

func campaignCommand() *cobra.Command {
	o := new(campaignOptions)
	command := &cobra.Command{
		Use:   "campaign",
		Short: "Play random Byzantine schedules on the simulator, and audit each",
		Long: "Play random Byzantine schedules on the simulator, and audit each.\n\n" +
			"Each schedule has the next seed. The campaign stops at the first that fails, and prints the command that replays it.",
		Example: fmt.Sprintf("  %s campaign\n  %[1]s campaign --seed 1000000 --for 1h\n  %[1]s campaign --seed 17 --schedules 1 --protocol NAME\n"+
			"  %[1]s campaign --schedules 100000 --shard 2/8 --out parts/2", program.Name()),
		Args: cobra.NoArgs,
		RunE: cli.Action(func(command *cobra.Command, _ []string) error { return o.run(command) }),
	}
	flags := command.Flags()
	o.has = flags.Changed
	flags.Uint64Var(&o.seed, "seed", 1, "the seed `S` of the first schedule")
	flags.Uint64Var(&o.schedules, "schedules", 1000, "play `N` schedules")
	flags.DurationVar(&o.length, "for", 0, "begin schedules for this `DURATION`, as in 10m")
	flags.StringSliceVar(&o.protocols, "protocol", nil,
		"a protocol `P` that seeds choose from; may be repeated (default: the program's own that are no controls, or else stealthdust and baseline)")
	jobsFlag(command, &o.jobs, "play up to `N` schedules side by side (default: all cores)")
	flags.StringVar(&o.out, "out", "", "keep the campaign's counts in `DIR`; a campaign that it holds part of resumes (default with --shard: results/campaign-TIME-partIofN)")
	flags.Var(&o.shard, "shard", "play only part I of N, from 1, and leave the verdict to '"+program.Name()+" merge'; I+1/N counts from 0")
	command.MarkFlagsMutuallyExclusive("schedules", "for")
	return command
}

// defaultProtocols returns those that a user's program adds and means to be safe, or else the paper's two.
func defaultProtocols() (names []string) {
	builtIn := []experiment.Protocol{experiment.StealthDust, experiment.Baseline, experiment.Classic}
	for _, p := range registry.Protocols() {
		if !program.Own() && !p.Traits.Control && !slices.Contains(builtIn, p.Name) {
			names = append(names, string(p.Name))
		}
	}
	if names == nil {
		return []string{string(experiment.StealthDust), string(experiment.Baseline)}
	}
	return names
}

func (o *campaignOptions) campaign() (*campaign.Campaign, error) {
	var known []experiment.Protocol
	for _, p := range registry.Protocols() {
		known = append(known, p.Name)
	}
	if !o.has("protocol") {
		o.protocols = defaultProtocols()
	}
	switch {
	case o.schedules == 0:
		return nil, errors.New("--schedules is 0, want at least 1")
	case o.has("for") && o.length <= 0:
		return nil, fmt.Errorf("--for is %v, want more than 0s", o.length)
	case o.has("for") && o.recorded():
		return nil, errors.New("--shard and --out need a fixed number of schedules; give --schedules in place of --for")
	case o.has("out") && o.out == "":
		return nil, errors.New("--out is empty; name a folder, or leave the flag out")
	case len(o.protocols) == 0:
		return nil, fmt.Errorf("--protocol is empty, want one of %v", known)
	}
	if o.has("for") {
		o.schedules = math.MaxUint64
	}
	start := time.Now()
	c := &campaign.Campaign{Seed: o.seed, Workers: o.jobs, More: func(begun uint64) bool {
		return begun == 0 || begun < o.schedules && (o.length == 0 || time.Since(start) < o.length)
	}}
	for _, name := range o.protocols {
		protocol, err := registry.Find(experiment.Protocol(name))
		if err != nil {
			return nil, fmt.Errorf("--protocol: %w, want one of %v", err, known)
		}
		c.Protocols = append(c.Protocols, protocol)
	}
	return c, nil
}

func (o *campaignOptions) recorded() bool { return o.has("out") || o.has("shard") }

func (o *campaignOptions) run(command *cobra.Command) error {
	c, err := o.campaign()
	if err != nil {
		return cli.BadInput(err)
	}
	if o.recorded() {
		return o.runRecorded(command, c)
	}
	summary, err := o.play(command, c, o.schedules, func() {}, func(s *campaign.Summary) error {
		if s.Failure == nil && command.Context().Err() != nil && s.Schedules < o.schedules {
			return fmt.Errorf("interrupted, with no failure so far; --seed %d goes on from here", o.seed+s.Schedules)
		}
		return verdict(s)
	})
	if errors.Is(err, campaign.ErrCannotRun) {
		return cli.BadInput(err)
	}
	_, unwritten := io.WriteString(command.OutOrStdout(), describeCampaign(o.seed, &summary))
	return errors.Join(err, unwritten)
}

// play runs so many schedules as a step, which fails if judge does. It calls passed after each that has passed.
func (o *campaignOptions) play(command *cobra.Command, c *campaign.Campaign, schedules uint64, passed func(), judge func(*campaign.Summary) error) (summary campaign.Summary, err error) {
	goal := fmt.Sprintf(" of %d", schedules)
	if o.length > 0 {
		goal = ""
	}
	if o.jobs > 1 {
		defer usage.Slack(o.jobs)()
	}
	err = status.On(command.ErrOrStderr()).Step(fmt.Sprintf("Playing schedules from seed %d", c.Seed), func(report func(string)) error {
		var shown time.Time
		summary, err = c.Run(command.Context(), func(count uint64) {
			if passed(); time.Since(shown) > 100*time.Millisecond {
				shown = time.Now()
				report(fmt.Sprintf("%d%s passed", count, goal))
			}
		})
		if err != nil {
			return err
		}
		return judge(&summary)
	})
	return summary, err
}

func failureOf(f *campaign.Failure) error {
	if f == nil {
		return nil
	}
	return fmt.Errorf("seed %d fails. Replay it with:\n  %s campaign --seed %[1]d --schedules 1 --protocol %[3]s", f.Seed, program.Name(), f.Protocol)
}

// verdict judges a campaign that has ended by itself.
func verdict(s *campaign.Summary) error {
	if s.Failure != nil {
		return failureOf(s.Failure)
	}
	for _, name := range idleProtocols(s) {
		if s.Protocols[name] >= enoughSchedules {
			return fmt.Errorf("no operation of %s completed in %d schedules, so they show nothing of its safety; "+
				"check that it completes with the command run, and that its field Campaign allows that", name, s.Protocols[name])
		}
	}
	return nil
}

// idleProtocols returns those of which no operation has completed.
func idleProtocols(s *campaign.Summary) []experiment.Protocol {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.Protocols)), func(name experiment.Protocol) bool { return s.Completed[name] > 0 })
}

func describeCounts(seed uint64, s *campaign.Summary) string {
	if s.Schedules == 0 {
		return "No schedule has ended.\n"
	}
	var text strings.Builder
	fmt.Fprintf(&text, "Schedules, with seeds %d to %d and trace %v\n", seed, seed+s.Schedules-1, s.Trace)
	for _, name := range slices.Sorted(maps.Keys(s.Protocols)) {
		fmt.Fprintf(&text, "%12d  %s\n", s.Protocols[name], name)
	}
	counters := s.Counts.Sorted()
	for i, counter := range counters {
		if i == 0 || counter.Heading != counters[i-1].Heading {
			fmt.Fprintln(&text, counter.Heading)
		}
		fmt.Fprintf(&text, "%12d  %s\n", s.Counts[counter], counter.Label)
	}
	return text.String()
}

func describeCampaign(seed uint64, s *campaign.Summary) string {
	text, passed, f := describeCounts(seed, s), s.Schedules, s.Failure
	for counter, count := range s.Counts {
		if counter.Heading == schedule.Unchecked {
			passed -= count
		}
	}
	switch idle := idleProtocols(s); {
	case s.Schedules == 0:
		return text
	case f == nil && len(idle) > 0:
		return text + fmt.Sprintf("\nInconclusive: no schedule failed, but no operation of the load completed in %v.\n", idle)
	case f == nil:
		return text + fmt.Sprintf("\nPassed: %d of %d.\n", passed, s.Schedules)
	}
	section := func(title string, lines []string) {
		text += fmt.Sprintf("\n%s of seed %d\n  %s\n", title, f.Seed, strings.Join(lines, "\n  "))
	}
	section("Schedule", f.Setting)
	section("Timeline", f.Timeline)
	section("Findings", f.Findings)
	return text
}
