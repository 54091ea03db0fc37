// Package intern lets the nodes of a simulation keep equal, immutable values in one place, and work them out once. All
// candidates of a payment compute and remember the same things about it, and there may be 100,000 of them.
//
// A node gets back only what follows from what it has put in, so it learns nothing from the others.
package intern

import "reflect"

// A Pool holds one value of each type. The zero value is ready, and is not safe for concurrent use.
type Pool struct {
	values map[reflect.Type]reflect.Value
}

// A Sharer is a machine, or a part of one, that can use a pool. It shares nothing unless it is given one.
type Sharer interface{ Share(*Pool) }

// In returns the pool's value of a type, which starts as the zero value. It returns nil for a nil pool.
func In[T any](p *Pool) *T {
	if p == nil {
		return nil
	}
	kind := reflect.TypeFor[T]()
	if p.values == nil {
		p.values = map[reflect.Type]reflect.Value{}
	}
	if _, known := p.values[kind]; !known {
		p.values[kind] = reflect.New(kind)
	}
	value, _ := reflect.TypeAssert[*T](p.values[kind])
	return value
}

// A Memo holds what has lately been worked out for some keys. The zero value is empty, and a nil one keeps nothing.
type Memo[K comparable, V any] struct {
	recent map[K]V
	// The latest key is the likeliest, and takes no hash.
	latestKey   K
	latestValue V
}

// maxRecent bounds a memo. Nodes come to the same key at about one time, so few are enough.
const maxRecent = 4096

// Of returns the value for a key, and calls compute if it has none. Others may have the value too, so no one may change it.
func (m *Memo[K, V]) Of(key K, compute func() V) V {
	if m == nil {
		return compute()
	}
	if m.recent != nil && key == m.latestKey {
		return m.latestValue
	}
	value, known := m.recent[key]
	if !known {
		if value = compute(); m.recent == nil || len(m.recent) == maxRecent {
			m.recent = map[K]V{}
		}
		m.recent[key] = value
	}
	m.latestKey, m.latestValue = key, value
	return value
}
