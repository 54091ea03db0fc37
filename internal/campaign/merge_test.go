package campaign_test

import (
	"testing"

	"github.com/stealthdust/testbed/internal/campaign"
	"github.com/stealthdust/testbed/internal/sweep/shard"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestPartsOfOtherCodeOrWithOtherTracesAreNotMerged(t *testing.T) {
	t.Parallel()
	part := func(source, traces string) campaign.Part {
		r := campaign.NewRecord(campaign.Terms{Seed: 1, Schedules: 10}, shard.Shard{Index: 1, Count: 2}, source)
		r.Traces = []byte(traces)
		return campaign.Part{Record: r, Dir: "parts/" + source}
	}
	_, err := campaign.Merge([]campaign.Part{part("old", ""), part("new", "")})
	expect.Error(t, err, "parts/new comes from source new, and parts/old from source old")
	_, err = campaign.Merge([]campaign.Part{part("new", "a"), part("new", "b")})
	expect.Error(t, err, "different traces", "does not replay")
}
