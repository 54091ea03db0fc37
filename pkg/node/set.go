package node

import "math/bits"

// Set is a bitmap of nodes: node i is bit i%8 of byte i/8.
type Set []byte

// NewSet returns the set of ids, with room for nodes 0 to n-1.
func NewSet(n int, ids ...ID) Set {
	s := make(Set, (n+7)/8)
	for _, id := range ids {
		s.Add(id)
	}
	return s
}

// Has reports whether id is in the set. Any id may be asked for.
func (s Set) Has(id ID) bool { return int(id/8) < len(s) && s[id/8]>>(id%8)&1 == 1 }

// Add puts id in the set, and reports whether it is new. The set must have room for it.
func (s Set) Add(id ID) bool {
	fresh := !s.Has(id)
	s[id/8] |= 1 << (id % 8)
	return fresh
}

// Remove takes id out of the set, which must have room for it.
func (s Set) Remove(id ID) { s[id/8] &^= 1 << (id % 8) }

// Len returns the number of members.
func (s Set) Len() (count int) {
	for _, b := range s {
		count += bits.OnesCount8(b)
	}
	return count
}

// Fits reports whether s, which may come from a peer, is a well-formed set of n validators.
func (s Set) Fits(n int) bool {
	return len(s) == (n+7)/8 && (n%8 == 0 || s[len(s)-1]>>(n%8) == 0)
}

// Members returns the ids below n that are in the set.
func (s Set) Members(n int) []ID { return s.filter(n, true) }

// Missing returns the ids below n that are not in the set.
func (s Set) Missing(n int) []ID { return s.filter(n, false) }

func (s Set) filter(n int, in bool) []ID {
	var ids []ID
	for id := range ID(n) {
		if s.Has(id) == in {
			ids = append(ids, id)
		}
	}
	return ids
}
