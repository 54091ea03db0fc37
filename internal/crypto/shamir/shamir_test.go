package shamir

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/node"
)

func TestAnyFPlusOneSharesGiveTheKeyAndFDoNot(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		faulty := rapid.IntRange(0, 30).Draw(t, "f") // From about 12 on, the divisors outgrow a machine word.
		n := 4*faulty + 1
		seed := digest.Of("test", digest.Uint(rapid.Uint64().Draw(t, "seed")))
		key, values := Split(seed, faulty, n)
		if _, again := Split(seed, faulty, n); !slices.Equal(values, again) {
			t.Fatal("one seed gives two sharings")
		}
		var points []Point
		for _, holder := range rapid.Permutation(node.Range(n)).Draw(t, "holders")[:faulty+1] {
			points = append(points, Point{Holder: holder, Value: values[holder]})
		}
		if got, ok := Combine(points); !ok || got != key {
			t.Fatal("f+1 shares do not give the key")
		}
		if faulty > 0 {
			if got, _ := Combine(points[1:]); got == key {
				t.Fatal("f shares give the key")
			}
		}
	})
}
