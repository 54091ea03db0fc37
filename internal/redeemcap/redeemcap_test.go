package redeemcap

import "testing"

// redeemable deals the confirmations of the n-f honest validators out to redeems, each of which takes n-2f, until too few have any left.
func redeemable(n, f, limit int) (redeems int) {
	given := make([]int, n-f)
	for next := 0; ; redeems++ {
		for range n - 2*f {
			if given[next]++; given[next] > limit {
				return redeems
			}
			next = (next + 1) % len(given)
		}
	}
}

func TestTheLimitIsTheLargestThatCreatesNoMoney(t *testing.T) {
	for n := 1; n <= 40; n++ {
		for f := 0; 3*f < n; f++ {
			for s2 := 1; s2 <= 30; s2++ {
				limit := Limit(n, f, s2)
				if at, above := redeemable(n, f, limit), redeemable(n, f, limit+1); limit < 1 || at > s2 || above <= s2 {
					t.Fatalf("n=%d, f=%d, s2=%d: the limit %d lets %d be redeemed, and one more %d", n, f, s2, limit, at, above)
				}
				if got, want := Fractions(n, f, limit), redeemable(n, f, limit); got != want || Limit(n, f, got) != limit {
					t.Fatalf("n=%d, f=%d: the limit %d needs %d fractions, want %d, and those allow %d", n, f, limit, got, want, Limit(n, f, got))
				}
			}
		}
	}
}
