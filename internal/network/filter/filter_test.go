package filter

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

func TestAQueueGivesBackEachFrameOnceAndOnlyWhenAsked(t *testing.T) {
	type sent struct {
		from, to node.ID
		batch    int
		serial   int
	}
	id := rapid.Map(rapid.IntRange(0, 3), func(i int) node.ID { return node.ID(i) })
	rapid.Check(t, func(t *rapid.T) {
		var r Queue[sent]
		var held []sent
		batch, blocked, serial := 0, node.Nobody, 0
		release := func(d Filter, due func(sent) bool) {
			var got []sent
			r.Release(d, func(_, _ node.ID, f sent) { got = append(got, f) })
			want := slices.DeleteFunc(slices.Clone(held), func(f sent) bool { return !due(f) })
			if held = slices.DeleteFunc(held, due); !slices.Equal(got, want) {
				t.Fatalf("released %v, want %v", got, want)
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"hold": func(t *rapid.T) {
				batch, blocked = batch+1, id.Draw(t, "from")
				r.Intercept(Filter{Number: batch, Links: []plugin.Links{{From: node.NewSet(4, blocked)}}})
			},
			"send": func(t *rapid.T) {
				serial++
				f := sent{from: id.Draw(t, "from"), to: id.Draw(t, "to"), batch: batch, serial: serial}
				if caught := r.Catch(f.from, f.to, f); caught != (f.from == blocked) {
					t.Fatalf("%v was caught: %v, behind a filter for node %d", f, caught, blocked)
				} else if caught {
					held = append(held, f)
				}
			},
			"release": func(t *rapid.T) {
				number, to := rapid.IntRange(0, batch).Draw(t, "batch"), id.Draw(t, "to")
				release(Filter{Number: number, Links: []plugin.Links{{To: node.NewSet(4, to)}}}, func(f sent) bool { return f.batch == number && f.to == to })
			},
		})
		release(Filter{Number: Every, Links: []plugin.Links{{}}}, func(sent) bool { return true })
	})
}
