package shard_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/sweep/shard"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestAShardIsCountedFrom1OrSaysThatItAdds1(t *testing.T) {
	for text, want := range map[string]shard.Shard{"1/1": {1, 1}, "08/10": {8, 10}, "0+1/4": {1, 4}, "3+1/4": {4, 4}} {
		if got, err := shard.Parse(text); err != nil || got != want {
			t.Errorf("%s reads as %v with the error %v, want %v", text, got, err, want)
		}
	}
	for text, want := range map[string]string{
		"0/4": "write I+1/4", "5/4": "no part 5 among 4", "4+1/4": "no part 5", "1/0": "from 1 to 100000", "1/100001": "from 1 to 100000",
		"": "want I/N", "/4": "want I/N", "-1/4": "want I/N", "1+2/4": "want I/N", "$(INDEX)+1/4": "want I/N",
	} {
		_, err := shard.Parse(text)
		expect.Error(t, err, want)
	}
}

func TestStretchesFollowEachOtherAndDifferBy1AtMost(t *testing.T) {
	for _, items := range []uint64{0, 3, 1000, math.MaxUint64} {
		const count = 7
		var next uint64
		for index := 1; index <= count; index++ {
			first, length := shard.Shard{Index: index, Count: count}.Stretch(items)
			if first != next || length-items/count > 1 {
				t.Errorf("part %d of %d items has %d from %d on, after %d", index, items, length, first, next)
			}
			next += length
		}
		if next != items {
			t.Errorf("the parts have %d of %d items", next, items)
		}
	}
}

func TestEachItemIsDealtOnceIntoEvenPartsWhateverItsPlaceAndLastBits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	items := make([]shard.Item, 200)
	for i := range items {
		items[i] = shard.Item{Name: fmt.Sprint(i), Seconds: math.Pow(10, 3*random.Float64())}
	}
	elsewhere := slices.Clone(items)
	slices.Reverse(elsewhere)
	for i := range elsewhere {
		elsewhere[i].Seconds *= 1 + 1e-13*random.NormFloat64()
	}
	for _, count := range []int{1, 8, 300} {
		dealt, loads := map[string]int{}, make([]float64, count)
		for i := range loads {
			s := shard.Shard{Index: i + 1, Count: count}
			own := s.Deal(items)
			if !maps.Equal(own, s.Deal(elsewhere)) {
				t.Errorf("part %v differs on another machine", s)
			}
			for _, item := range items {
				if own[item.Name] {
					dealt[item.Name]++
					loads[i] += item.Seconds
				}
			}
		}
		if len(dealt) != len(items) || slices.Max(slices.Collect(maps.Values(dealt))) != 1 {
			t.Errorf("%d parts have the items %v, want each once", count, dealt)
		}
		if count < len(items) && slices.Max(loads) > 1.1*slices.Min(loads) {
			t.Errorf("the parts take %v seconds", loads)
		}
	}
}

func TestAnEstimateThatIsFarTooHighLeavesNoPartIdle(t *testing.T) {
	items := []shard.Item{{"a", 1000}, {"b", 1}, {"c", 1}, {"d", 1}, {"e", 1}, {"f", 1}}
	if own := (shard.Shard{Index: 1, Count: 2}).Deal(items); len(own) != 3 || !own["a"] {
		t.Errorf("the first of two parts has %v, want the longest item and two more", own)
	}
}
