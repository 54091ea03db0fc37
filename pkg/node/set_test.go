package node

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
)

func TestSetAgreesWithASortedList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 40).Draw(t, "n")
		set := NewSet(n)
		var want []ID
		for _, i := range rapid.SliceOf(rapid.IntRange(0, n-1)).Draw(t, "ids") {
			fresh := !slices.Contains(want, ID(i))
			if set.Add(ID(i)) != fresh {
				t.Fatalf("Add(%d) is wrong about %v", i, want)
			}
			if fresh {
				want = append(want, ID(i))
			}
		}
		slices.Sort(want)
		if !slices.Equal(set.Members(n), want) || set.Len() != len(want) || len(set.Missing(n)) != n-len(want) {
			t.Fatalf("got %v, want %v", set.Members(n), want)
		}
		if !set.Fits(n) || set.Has(Nobody) || NewSet(n+1, ID(n)).Fits(n) {
			t.Fatalf("the bounds of a set of %d are wrong", n)
		}
	})
}
