package cli_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

var sixSchedules = []string{"campaign", "--seed=5", "--schedules=6", "--protocol=classic", "--protocol=fastpay"}

// play runs a campaign into a folder of the division.
func (d division) play(campaign []string, out string, flags ...string) *job {
	return orchestrator(d.t, slices.Concat(campaign, flags, []string{"--out", d.path(out)})...)
}

func divideCampaign(t *testing.T, campaign []string, count int) division {
	t.Helper()
	d := division{t: t, home: t.TempDir()}
	for i := 1; i <= count; i++ {
		part := d.play(campaign, fmt.Sprint("part", i), fmt.Sprintf("--shard=%d/%d", i, count))
		if part.wait(); strings.Contains(part.stdout.String(), "Passed") {
			t.Errorf("a part passes for the whole:\n%s", &part.stdout)
		}
		d.parts = append(d.parts, d.path(fmt.Sprint("part", i)))
	}
	return d
}

func wantOutput(t *testing.T, got, want *job) {
	t.Helper()
	if got.stdout.String() != want.stdout.String() {
		t.Errorf("the output is\n%s\nwant\n%s", &got.stdout, &want.stdout)
	}
}

func TestAMergedCampaignIsTheUndividedOne(t *testing.T) {
	t.Parallel()
	want := orchestrator(t, append(slices.Clone(sixSchedules), "--jobs=1")...).exits(0)
	for _, count := range []int{4, 8} {
		d := divideCampaign(t, sixSchedules, count)
		slices.Reverse(d.parts)
		wantOutput(t, d.merge("merged", append(d.parts, d.parts[0])...).exits(0), want)
		wantOutput(t, d.play(sixSchedules, "whole", "--jobs=3").exits(0), want)
		if !maps.Equal(files(t, d.path("merged")), files(t, d.path("whole"))) {
			t.Error("the merged folder differs from the undivided campaign's")
		}
		d.merge("whole", d.parts...).exits(2, "holds results already")
	}
}

func TestAMergedCampaignEndsAtTheFirstFailureOfAnyPart(t *testing.T) {
	t.Parallel()
	failing := []string{"campaign", "--schedules=60", "--protocol=stealthdust-literal", "--protocol=fastpay"}
	d, want := divideCampaign(t, failing, 3), orchestrator(t, failing...).exits(1)
	_, replay, _ := strings.Cut(want.stderr.String(), "orchestrator: ")
	wantOutput(t, d.merge("all", d.parts...).exits(1, replay), want)
	wantOutput(t, d.merge("enough", d.parts[0]).exits(1, replay), want)
	d.refuses(d.parts[1:], "not given: 1/3", "but not all seeds before it")
	d.merge("later", d.parts[1], "--partial").exits(1, "Replay it with")
}

func TestACampaignWithGapsHasNoVerdictUntilItIsResumed(t *testing.T) {
	t.Parallel()
	d := divideCampaign(t, sixSchedules, 3)
	d.refuses([]string{d.parts[0], d.parts[2]}, "not given: 2/3", "--partial")
	partial := d.merge("partial", d.parts[0], d.parts[2], "--partial").exits(0, "campaign --seed 5 --schedules 6 --protocol classic --protocol fastpay --out")
	expect.Text(t, partial.stdout.String(), "Unfinished: no failure in the first 2 of 6 schedules.")
	wantOutput(t, d.play(sixSchedules, "partial").exits(0, "from seed 7"), d.merge("merged", d.parts...).exits(0))

	endless := []string{"campaign", "--schedules=1000000", "--protocol=classic"}
	interrupted := d.play(endless, "interrupted", "--shard=1/1").await("Results: ")
	interrupted.interrupt()
	interrupted.exits(1, "To resume")
	d.refuses([]string{d.path("interrupted")}, "of its 1000000 schedules", "resume it")
}

func TestTheFolderOfACampaignServesNoOther(t *testing.T) {
	t.Parallel()
	d := divideCampaign(t, sixSchedules, 2)
	d.play(sixSchedules, "part1").exits(2, "resume it with --shard 1/2")
	d.play(sixSchedules, "part1", "--shard=1/2", "--seed=6").exits(2, "another campaign", "--seed 5")
	d.play(sixSchedules, "other", "--shard=2/2", "--seed=6").exits(0)
	d.play(sixSchedules, "third", "--shard=3/3").exits(0)
	for dir, cause := range map[string]string{
		d.path("other"):       "holds another campaign",
		d.path("third"):       "divide the campaign differently",
		divide(t, 1).parts[0]: "has no campaign.json",
		d.edited(d.parts[1], "campaign.json", replacing(`"schedules": 3`, `"schedules": 2`)):  "it is damaged",
		d.edited(d.parts[1], "campaign.json", func(text string) string { return text[:100] }): "it is damaged",
		d.edited(d.parts[1], "campaign.json", replacing(`"format": 1`, `"format": 2`)):        "use a newer testbed",
	} {
		d.refuses([]string{d.parts[0], dir}, cause)
	}
}
