// Package quota bounds the tables that peers can fill, so that one peer cannot crowd out another.
package quota

import (
	"container/list"

	"github.com/stealthdust/testbed/pkg/node"
)

// A Table is a map in which each entry is charged to a node. A node that goes over its quota loses its
// own oldest entries.
type Table[K comparable, V any] struct {
	maxEntries, maxBytes int

	entries  map[K]entry[V]
	accounts map[node.ID]*account
}

type entry[V any] struct {
	value V
	owner node.ID
	bytes int
	place *list.Element
}

type account struct {
	keys  list.List // oldest first
	bytes int
}

// New returns a table that holds, for each node, at most maxEntries entries of maxBytes together.
func New[K comparable, V any](maxEntries, maxBytes int) *Table[K, V] {
	return &Table[K, V]{
		maxEntries: maxEntries, maxBytes: maxBytes,
		entries: map[K]entry[V]{}, accounts: map[node.ID]*account{},
	}
}

// Get returns the value under key.
func (t *Table[K, V]) Get(key K) (V, bool) {
	e, ok := t.entries[key]
	return e.value, ok
}

// Put stores value as owner's newest entry, whoever was charged for key before. It returns how many
// entries had to go.
func (t *Table[K, V]) Put(owner node.ID, key K, value V, bytes int) (evicted int) {
	t.Delete(key)
	a := t.accounts[owner]
	if a == nil {
		a = &account{}
		t.accounts[owner] = a
	}
	a.bytes += bytes
	t.entries[key] = entry[V]{value: value, owner: owner, bytes: bytes, place: a.keys.PushBack(key)}
	for a.keys.Len() > t.maxEntries || a.bytes > t.maxBytes {
		t.Delete(a.keys.Front().Value.(K))
		evicted++
	}
	return evicted
}

// Resize changes the size of the entry under key, which becomes its owner's newest.
func (t *Table[K, V]) Resize(key K, bytes int) {
	if e, ok := t.entries[key]; ok {
		t.Put(e.owner, key, e.value, bytes)
	}
}

// Delete removes the entry under key, if there is one.
func (t *Table[K, V]) Delete(key K) {
	e, ok := t.entries[key]
	if !ok {
		return
	}
	delete(t.entries, key)
	a := t.accounts[e.owner]
	a.bytes -= e.bytes
	if a.keys.Remove(e.place); a.keys.Len() == 0 {
		delete(t.accounts, e.owner)
	}
}
