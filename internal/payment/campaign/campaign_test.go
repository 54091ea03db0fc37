package campaign

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/campaign"
	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/payment/baseline"
	"github.com/stealthdust/testbed/internal/payment/classic"
	"github.com/stealthdust/testbed/internal/payment/literal"
	"github.com/stealthdust/testbed/internal/payment/stealthdust"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

var (
	safe    = register(stealthdust.Protocol, baseline.Protocol)
	printed = register(literal.Protocol)
)

func register(protocols ...*plugin.Protocol) (registered []*registry.Protocol) {
	for _, p := range protocols {
		if err := registry.Add(p); err != nil {
			panic(err)
		}
		registered = append(registered, schedule.Must(registry.Find(p.Name)))
	}
	return registered
}

func first(schedules uint64) func(uint64) bool {
	return func(begun uint64) bool { return begun < schedules }
}

func play(t *testing.T, c campaign.Campaign) campaign.Summary {
	return schedule.Must(c.Run(t.Context(), func(uint64) {}))
}

func wantPassed(t *testing.T, s *campaign.Summary, schedules uint64) {
	t.Helper()
	if f := s.Failure; f != nil {
		t.Fatalf("%s\nReplay it with:\n  go run ./cmd/orchestrator campaign --seed %d --schedules 1 --protocol %s",
			strings.Join(f.Findings, "\n"), f.Seed, f.Protocol)
	}
	if s.Schedules != schedules {
		t.Fatalf("%d schedules ended, want %d", s.Schedules, schedules)
	}
}

// A change to a protocol or to the costs deals every schedule anew, and the rarest counter is in about one of 150.
// So the campaign goes on until it has seen them all, and does not count on a lucky seed.
func TestTheShortCampaignPassesWithEveryKindOfFault(t *testing.T) {
	t.Parallel()
	const least, most, step = 100, 2000, 25
	counts := schedule.Counts{}
	played := map[experiment.Protocol]uint64{}
	for done := uint64(0); done < least || done < most && slices.Contains(slices.Collect(maps.Values(counts)), 0); done += step {
		s := play(t, campaign.Campaign{Seed: 1 + done, Protocols: safe, More: first(step), Workers: 2})
		wantPassed(t, &s, step)
		counts.Add(s.Counts)
		for name, count := range s.Protocols {
			played[name] += count
		}
	}
	for counter, count := range counts {
		if count == 0 {
			t.Errorf("%q never happened", counter.Label)
		}
	}
	if len(played) != len(safe) {
		t.Errorf("the schedules were %v, want some of each of %v", played, safe)
	}
}

func TestClassicPassesWithNothingLeftToChance(t *testing.T) {
	t.Parallel()
	const schedules = 30
	s := play(t, campaign.Campaign{Seed: 1, Protocols: register(classic.Protocol), More: first(schedules), Workers: 2})
	wantPassed(t, &s, schedules)
	for _, m := range []schedule.Counter{sellersChecked, spendingChecked, probePaid} {
		if s.Counts[m] != schedules {
			t.Errorf("check %q was made in %d of %d schedules", m, s.Counts[m], schedules)
		}
	}
	for _, m := range []schedule.Counter{validationsChecked, overspent, counterfeited, shortProofs, colluded} {
		if s.Counts[m] == 0 {
			t.Errorf("%q was never reached", m)
		}
	}
}

func TestOneSeedGivesOneTraceAtAnyNumberOfWorkers(t *testing.T) {
	t.Parallel()
	const schedules = 8
	want := play(t, campaign.Campaign{Seed: 500, Protocols: safe, More: first(schedules), Workers: 1})
	wantPassed(t, &want, schedules)
	for _, workers := range []int{0, 3, 16} {
		if got := play(t, campaign.Campaign{Seed: 500, Protocols: safe, More: first(schedules), Workers: workers}); !reflect.DeepEqual(got, want) {
			t.Errorf("%d workers give\n%+v\nand one gives\n%+v", workers, got, want)
		}
	}
	if other := play(t, campaign.Campaign{Seed: 501, Protocols: safe, More: first(schedules), Workers: 1}); other.Trace == want.Trace {
		t.Errorf("another seed has the same trace %v", want.Trace)
	}
}

func TestThePrintedProtocolFailsAndItsSeedReplaysTheFailure(t *testing.T) {
	t.Parallel()
	mixed := append(slices.Clone(safe), printed...)
	var audited, late bool
	for seed := uint64(1); seed < 200 && (!audited || !late); {
		s := play(t, campaign.Campaign{Seed: seed, Protocols: mixed, More: first(200), Workers: 4})
		f := s.Failure
		if f == nil || f.Protocol != experiment.StealthDustLiteral || f.Seed != seed+s.Schedules-1 {
			t.Fatalf("%d schedules from seed %d end in the failure %+v, want one of the printed protocol in the last", s.Schedules, seed, f)
		}
		replay := play(t, campaign.Campaign{Seed: f.Seed, Protocols: printed, More: first(1), Workers: 1})
		if !reflect.DeepEqual(replay.Failure, f) {
			t.Fatalf("seed %d replays as\n%+v\nwant\n%+v", f.Seed, replay.Failure, f)
		}
		audited, late = audited || has(f.Findings, "audit: ", "is both refunded and redeemed"), late || f.Seed > seed
		seed = f.Seed + 1
	}
	if !audited || !late {
		t.Errorf("the auditor found money made: %t; a failure came after a pass: %t; want both", audited, late)
	}
}

func TestAnInterruptedCampaignReportsOnlyWholeSchedules(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	c := campaign.Campaign{Seed: 700, Protocols: safe, More: func(uint64) bool { return true }, Workers: 3}
	var told uint64
	got, _ := c.Run(ctx, func(passed uint64) {
		if told = passed; passed == 3 {
			cancel()
		}
	})
	if wantPassed(t, &got, told); told < 3 {
		t.Fatalf("it ended after %d schedules, before it was interrupted", told)
	}
	c.More = first(told)
	if want := play(t, c); !reflect.DeepEqual(got, want) {
		t.Errorf("the summary is\n%+v\nand that of the same schedules, left alone, is\n%+v", got, want)
	}
	if s, err := c.Run(ctx, func(uint64) {}); err != nil || s.Schedules != 0 || s.Failure != nil {
		t.Errorf("a campaign that was interrupted beforehand gives %+v", s)
	}
}

// has reports whether one of the findings holds all the parts.
func has(findings []string, parts ...string) bool {
	return slices.ContainsFunc(findings, func(finding string) bool {
		return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(finding, part) })
	})
}
