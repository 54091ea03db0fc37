package intern

import "testing"

func TestEqualValuesShareMemoryOnlyInAPool(t *testing.T) {
	var pool Pool
	first, other := SetOf[int](&pool).Of(7), SetOf[string](&pool).Of("7")
	if again := SetOf[int](&pool).Of(7); again != first || *first != 7 || *other != "7" {
		t.Errorf("a pool gave %d at %p, then %d at %p, and %q", *first, first, *again, again, *other)
	}
	if own := SetOf[int](nil); *own.Of(7) != 7 || own.Of(7) == first {
		t.Error("a nil pool did not give a copy")
	}
}

func TestASetIsBounded(t *testing.T) {
	set := SetOf[int](new(Pool))
	first := set.Of(-1)
	for value := range 3 * maxRecent {
		if got := *set.Of(value); got != value || len(set.recent) > maxRecent || *first != -1 {
			t.Fatalf("%d came back as %d, the set holds %d, and its first value is now %d", value, got, len(set.recent), *first)
		}
	}
}
