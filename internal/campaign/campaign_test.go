package campaign_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/campaign"
	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

var protocols = func() map[bug]*plugin.Protocol {
	all := map[bug]*plugin.Protocol{}
	for _, b := range []bug{correct, overwrites, recounts, panics, loses, spins, echoes, stalls, "defaults", "large", "attacked"} {
		all[b] = b.protocol()
	}
	all["defaults"].Campaign = nil
	all["large"].Traits.Refuse = func(*experiment.Params) error { return errors.New("it needs 100 validators") }
	all["attacked"].Workload = new(*register)
	all["attacked"].Workload.Name = "other"
	return all
}()

var broken = &plugin.Attack{Name: "broken", Workload: protocols["attacked"].Workload, Goal: "None.", Play: func(plugin.Game) { panic("a slip") }}

func play(t *testing.T, b bug, seed, schedules uint64, workers int) (campaign.Summary, error) {
	t.Helper()
	expect.NoError(t, registry.Add(protocols[b], overwrite, broken))
	c := campaign.Campaign{
		Seed: seed, Protocols: []*registry.Protocol{schedule.Must(registry.Find(protocols[b].Name))},
		More: func(begun uint64) bool { return begun < schedules }, Workers: workers,
	}
	return c.Run(t.Context(), func(uint64) {})
}

func passed(t *testing.T, b bug, schedules uint64, workers int) campaign.Summary {
	t.Helper()
	s, err := play(t, b, 1, schedules, workers)
	if err != nil || s.Failure != nil || s.Schedules != schedules {
		t.Fatalf("%d of %d schedules end with the error %v and the failure %+v", s.Schedules, schedules, err, s.Failure)
	}
	return s
}

func TestACorrectProtocolPassesWithEveryKindOfFault(t *testing.T) {
	t.Parallel()
	s := passed(t, correct, 300, 2)
	var never []string
	for _, counter := range s.Counts.Sorted() {
		if s.Counts[counter] == 0 {
			never = append(never, counter.Label)
		}
	}
	// The protocol refuses no system, and its validators send nothing to each other.
	if want := []string{"systems drawn again because the protocol refused them", "twins: messages shown to one side only"}; !reflect.DeepEqual(never, want) {
		t.Errorf("these never happened: %q, want %q", never, want)
	}
	if s.Completed["correct"] == 0 || s.Counts[schedule.Counter{Heading: schedule.Attacks, Label: "attempts of overwrite"}] == 0 {
		t.Errorf("the summary is %+v, want operations completed and attacks attempted", s)
	}
}

func TestPlantedBugsAreFoundAndTheirSeedsReplay(t *testing.T) {
	t.Parallel()
	for b, want := range map[bug]struct{ finding, setting, timeline string }{
		overwrites: {"twice", "adversary.strategy=overwrite", "is told write{Slot:0, Value:1}"},
		recounts:   {"with too few validators", "network faults", "reports committed{"},
		panics:     {"panic: runtime error", "garbage from", "is told write{"},
		loses:      {"validator 0 never stores", "protocol: loses", "node 1 reports stored{"},
		echoes:     {"livelock", "protocol: echoes", "reports asked{"},
		spins:      {"livelock", "protocol: spins", "reports asked{"},
	} {
		t.Run(string(b), func(t *testing.T) {
			t.Parallel()
			s, err := play(t, b, 1, 100, 1)
			f := s.Failure
			if err != nil || f == nil {
				t.Fatalf("%d schedules find nothing, with the error %v", s.Schedules, err)
			}
			expect.Text(t, strings.Join(f.Findings, "\n"), want.finding)
			expect.Text(t, strings.Join(f.Setting, "\n"), want.setting)
			expect.Text(t, strings.Join(f.Timeline, "\n"), want.timeline)
			if replay, _ := play(t, b, f.Seed, 1, 1); !reflect.DeepEqual(replay.Failure, f) {
				t.Errorf("seed %d replays as\n%+v\nwant\n%+v", f.Seed, replay.Failure, f)
			}
		})
	}
}

func TestTheDefaultScenarioGivesOneSummaryAtAnyNumberOfWorkers(t *testing.T) {
	t.Parallel()
	if one, many := passed(t, correct, 20, 1), passed(t, correct, 20, 5); !reflect.DeepEqual(one, many) {
		t.Errorf("five workers give\n%+v\nand one gives\n%+v", many, one)
	}
}

func TestAProtocolThatCompletesNothingIsToldApart(t *testing.T) {
	t.Parallel()
	if s := passed(t, stalls, 10, 2); s.Completed["stalls"] != 0 {
		t.Errorf("%d operations completed, want none", s.Completed["stalls"])
	}
}

func TestAProtocolWithoutOverridesRunsWithItsDefaults(t *testing.T) {
	t.Parallel()
	s := passed(t, "defaults", 40, 2)
	if s.Completed["defaults"] == 0 || s.Counts[schedule.Counter{Heading: schedule.ByzantineValidators, Label: "garbage: messages sent"}] == 0 {
		t.Errorf("the summary is %+v, want operations completed and Byzantine validators", s)
	}
}

func TestAProtocolThatCannotRunIsAnErrorAndNoFinding(t *testing.T) {
	t.Parallel()
	s, err := play(t, "large", 1, 5, 2)
	if !errors.Is(err, campaign.ErrCannotRun) || s.Schedules != 0 {
		t.Fatalf("%d schedules end with the error %v, want none and ErrCannotRun", s.Schedules, err)
	}
	expect.Text(t, err.Error(), `protocol "large"`, "field Campaign", "it needs 100 validators")
}

func TestAnAttackThatPanicsIsCountedAndIsNoFindingAgainstTheProtocol(t *testing.T) {
	t.Parallel()
	counters := passed(t, "attacked", 20, 2).Counts.Sorted()
	last := counters[len(counters)-1]
	expect.Text(t, last.Heading.String()+": "+last.Label, "Not checked: ", "the attack broken itself failed")
}
