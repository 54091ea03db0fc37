// Package intern lets the nodes of a simulation keep equal, immutable values in one place. All candidates of a payment
// remember the same things about it, and there may be 100,000 of them.
//
// A node gets back only what it has put in, so it learns nothing from the others.
package intern

// A Pool holds one Set for each type. The zero value is ready, and is not safe for concurrent use.
type Pool struct{ sets []interface{ forget() } }

// A Sharer is a machine that can keep its values in a pool. It keeps its own unless it is given one.
type Sharer interface{ Share(*Pool) }

// A Set holds the values that have come lately. A nil one holds none.
type Set[T comparable] struct{ recent map[T]*T }

// maxRecent bounds a set. Nodes come to the same value at about one time, so few are enough.
const maxRecent = 4096

// SetOf returns the pool's set of a type, or nil for a nil pool.
func SetOf[T comparable](p *Pool) *Set[T] {
	if p == nil {
		return nil
	}
	for _, set := range p.sets {
		if found, ok := set.(*Set[T]); ok {
			return found
		}
	}
	set := &Set[T]{recent: map[T]*T{}}
	p.sets = append(p.sets, set)
	return set
}

// Of returns a copy of value, which others may have too and no one may change.
func (s *Set[T]) Of(value T) *T {
	if s == nil {
		return new(value)
	}
	kept := s.recent[value]
	if kept == nil {
		if len(s.recent) == maxRecent {
			s.forget()
		}
		kept = new(value)
		s.recent[value] = kept
	}
	return kept
}

func (s *Set[T]) forget() { clear(s.recent) }
