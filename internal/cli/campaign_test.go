package cli_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestACampaignThatPassesPrintsItsCounts(t *testing.T) {
	t.Parallel()
	j := orchestrator(t, "campaign", "--seed", "7", "--schedules", "2", "--protocol", "baseline").exits(0, "✓ Playing schedules from seed 7")
	expect.Text(t, j.stdout.String(), "seeds 7 to 8", " 2  baseline\n", "frames lost", "Passed: 2 of 2.")
}

func TestATimedCampaignPlaysOneScheduleAtLeast(t *testing.T) {
	t.Parallel()
	expect.Text(t, orchestrator(t, "campaign", "--for", "1ns").exits(0).stdout.String(), "Passed: 1 of 1.")
}

func TestAFailedCampaignExits1AndPrintsTheCommandThatReplaysIt(t *testing.T) {
	t.Parallel()
	const hint = "Replay it with:\n  orchestrator "
	failed := orchestrator(t, "campaign", "--protocol", "baseline", "--protocol", "stealthdust-literal").exits(1, hint)
	_, command, _ := strings.Cut(failed.stderr.String(), hint)
	replayed := orchestrator(t, strings.Fields(command)...).exits(1, hint+command)

	_, want, _ := strings.Cut(failed.stdout.String(), "\nSchedule of seed ")
	expect.Text(t, want, "protocol: stealthdust-literal", "Timeline of seed ", "Findings of seed ")
	if _, got, _ := strings.Cut(replayed.stdout.String(), "\nSchedule of seed "); got != want {
		t.Errorf("the replay prints\n%s\nwant\n%s", got, want)
	}
	if strings.Contains(failed.stdout.String(), "Passed") {
		t.Errorf("a failed campaign says that it passed:\n%s", &failed.stdout)
	}
}

func TestAnInterruptedCampaignSaysWhereToGoOn(t *testing.T) {
	t.Parallel()
	j := orchestrator(t, "campaign", "--seed", "30", "--for", "1h")
	j.interrupt()
	j.exits(1, "interrupted, with no failure so far")
	var passed int
	if _, count, ok := strings.Cut(j.stdout.String(), "Passed: "); ok {
		_, err := fmt.Sscan(count, &passed)
		expect.NoError(t, err)
	}
	j.exits(1, fmt.Sprintf("--seed %d goes on from here", 30+passed))
}

func TestBadCampaignFlagsExit2(t *testing.T) {
	t.Parallel()
	for want, args := range map[string][]string{
		"--schedules is 0":                    {"--schedules", "0"},
		"--for is 0s":                         {"--for", "0s"},
		"--for is -1m0s":                      {"--for", "-1m"},
		"missing unit":                        {"--for", "5"},
		`invalid argument "-1" for "--seed"`:  {"--seed", "-1"},
		`has no protocol "pbft", want one of`: {"--protocol", "pbft"},
		"--protocol is empty":                 {"--protocol", ""},
		"[for schedules] were all set":        {"--for", "1s", "--schedules", "1"},
		`unknown command "quick"`:             {"quick"},
	} {
		if j := orchestrator(t, append([]string{"campaign"}, args...)...).exits(2, want); j.stdout.String() != "" {
			t.Errorf("%v: standard output has %q", args, &j.stdout)
		}
	}
}
