// Package filter holds back the frames that an adversary intercepts, in any runtime.
package filter

import (
	"maps"
	"slices"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Filter holds back frames on some links. Its number tells its frames from those that others hold.
type Filter struct {
	Number int            `json:"number"`
	Links  []plugin.Links `json:"links"`
}

// Every is the number that stands for all.
const Every = -1

func (f *Filter) covers(from, to node.ID) bool {
	return slices.ContainsFunc(f.Links, func(l plugin.Links) bool {
		return (l.From == nil || l.From.Has(from)) && (l.To == nil || l.To.Has(to))
	})
}

// A Queue keeps a runtime's frames, of type F, behind the adversary's filters. The zero value holds nothing back.
type Queue[F any] struct {
	active Filter
	held   map[int][]caught[F]
}

type caught[F any] struct {
	from, to node.ID
	frame    F
}

// Intercept makes f the one filter that catches frames. What the others have caught stays behind them.
func (q *Queue[F]) Intercept(f Filter) { q.active = f }

// Catch keeps a frame that is being sent, and reports true, if the filter covers its link.
func (q *Queue[F]) Catch(from, to node.ID, frame F) bool {
	if !q.active.covers(from, to) {
		return false
	}
	if q.held == nil {
		q.held = map[int][]caught[F]{}
	}
	q.held[q.active.Number] = append(q.held[q.active.Number], caught[F]{from: from, to: to, frame: frame})
	return true
}

// Release sends the frames on f's links that the filter of its number has caught, oldest first.
func (q *Queue[F]) Release(f Filter, send func(from, to node.ID, frame F)) {
	numbers := []int{f.Number}
	if f.Number == Every {
		numbers = slices.Sorted(maps.Keys(q.held))
	}
	for _, number := range numbers {
		var kept []caught[F]
		for _, c := range q.held[number] {
			if f.covers(c.from, c.to) {
				send(c.from, c.to, c.frame)
			} else {
				kept = append(kept, c)
			}
		}
		if delete(q.held, number); kept != nil {
			q.held[number] = kept
		}
	}
}
