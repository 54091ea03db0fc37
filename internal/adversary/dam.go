package adversary

import (
	"maps"
	"slices"

	"github.com/stealthdust/testbed/pkg/node"
)

// Links are those from any node of From to any of To. A nil set stands for every node.
type Links struct {
	From node.Set `json:"from"`
	To   node.Set `json:"to"`
}

// A Dam holds back frames on some links. Its number tells its frames from those that others hold.
type Dam struct {
	Number int     `json:"number"`
	Links  []Links `json:"links"`
}

// EveryDam is the number that stands for all.
const EveryDam = -1

func (d *Dam) covers(from, to node.ID) bool {
	return slices.ContainsFunc(d.Links, func(l Links) bool {
		return (l.From == nil || l.From.Has(from)) && (l.To == nil || l.To.Has(to))
	})
}

// A Reservoir keeps a runtime's frames, of type F, behind the adversary's dams. The zero value holds nothing back.
type Reservoir[F any] struct {
	active Dam
	held   map[int][]caught[F]
}

type caught[F any] struct {
	from, to node.ID
	frame    F
}

// Hold makes d the one dam that catches frames. What the others have caught stays behind them.
func (r *Reservoir[F]) Hold(d Dam) { r.active = d }

// Catch keeps a frame that is being sent, and reports true, if the dam covers its link.
func (r *Reservoir[F]) Catch(from, to node.ID, frame F) bool {
	if !r.active.covers(from, to) {
		return false
	}
	if r.held == nil {
		r.held = map[int][]caught[F]{}
	}
	r.held[r.active.Number] = append(r.held[r.active.Number], caught[F]{from: from, to: to, frame: frame})
	return true
}

// Release sends the frames on d's links that the dam of its number has caught, oldest first.
func (r *Reservoir[F]) Release(d Dam, send func(from, to node.ID, frame F)) {
	numbers := []int{d.Number}
	if d.Number == EveryDam {
		numbers = slices.Sorted(maps.Keys(r.held))
	}
	for _, number := range numbers {
		var kept []caught[F]
		for _, c := range r.held[number] {
			if d.covers(c.from, c.to) {
				send(c.from, c.to, c.frame)
			} else {
				kept = append(kept, c)
			}
		}
		if delete(r.held, number); kept != nil {
			r.held[number] = kept
		}
	}
}
