package peer

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/pkg/node"
)

func TestATallyCountsAsAMapDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const senders = 5
		var got tally
		want := map[node.ID]int{}
		for range rapid.IntRange(1, 100).Draw(t, "moves") {
			from := node.ID(rapid.IntRange(0, senders-1).Draw(t, "from"))
			if change := rapid.IntRange(-want[from], 4).Draw(t, "change"); change == 4 {
				got.clear()
				clear(want)
			} else {
				got.add(from, change)
				want[from] += change
			}
			for id := range node.ID(senders) {
				if count, kept := got.others[id]; got.of(id) != want[id] || kept && count == 0 {
					t.Fatalf("the tally is %+v, want %v", got, want)
				}
			}
		}
	})
}
