package digest

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
)

func TestSampleIsAnAscendingSubset(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 300).Draw(t, "n")
		k := rapid.IntRange(0, n).Draw(t, "k")
		got := Sample(Of("test", Uint(rapid.Uint64().Draw(t, "seed"))), k, n)
		if len(got) != k {
			t.Fatalf("got %d indices, want %d", len(got), k)
		}
		for i, index := range got {
			if index < 0 || index >= n || i > 0 && index <= got[i-1] {
				t.Fatalf("not ascending indices below %d: %v", n, got)
			}
		}
	})
}

func TestSampleDrawsEverySubsetEqually(t *testing.T) {
	const subsets, draws = 35, 35000 // 7 choose 3
	counts := map[string]float64{}
	for i := range uint64(draws) {
		counts[fmt.Sprint(Sample(Of("test", Uint(i)), 3, 7))]++
	}
	var chiSquare float64
	for _, count := range counts {
		chiSquare += (count - draws/subsets) * (count - draws/subsets) / (draws / subsets)
	}
	if len(counts) != subsets || chiSquare > 65.2 { // the 99.9% point at 34 degrees of freedom
		t.Fatalf("%d subsets with chi-square %.1f", len(counts), chiSquare)
	}
}
