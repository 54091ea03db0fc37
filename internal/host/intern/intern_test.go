package intern

import "testing"

func TestAValueIsWorkedOutOnceOnlyInAPool(t *testing.T) {
	for pool, want := range map[*Pool]int{{}: 2, nil: 4} {
		computed := 0
		for range 2 {
			number := In[Memo[int, int]](pool).Of(7, func() int { computed++; return 8 })
			text := In[Memo[int, string]](pool).Of(7, func() string { computed++; return "eight" })
			if number != 8 || text != "eight" {
				t.Errorf("the values are %d and %q", number, text)
			}
		}
		if computed != want {
			t.Errorf("with the pool %p, two values took %d computations, want %d", pool, computed, want)
		}
	}
}

func TestAMemoIsBounded(t *testing.T) {
	var memo Memo[int, int]
	for key := range 3 * maxRecent {
		if got := memo.Of(key, func() int { return -key }); got != -key || len(memo.recent) > maxRecent {
			t.Fatalf("%d gave %d, and the memo holds %d", key, got, len(memo.recent))
		}
	}
}
