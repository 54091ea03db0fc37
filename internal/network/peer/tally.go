package peer

import "github.com/stealthdust/testbed/pkg/node"

// A tally holds a count for each sender. The zero value is empty. Most hold one or two at a time, and those need no map.
type tally struct {
	few [2]struct {
		from  node.ID
		count int
	}
	others map[node.ID]int
}

func (t *tally) of(from node.ID) int {
	for _, entry := range t.few {
		if entry.from == from && entry.count != 0 {
			return entry.count
		}
	}
	return t.others[from]
}

// add changes a count, and forgets one that is then zero.
func (t *tally) add(from node.ID, change int) {
	count := t.of(from)
	for i := range t.few {
		// A sender that has a count stays where it is, and a new one takes the first free entry.
		if entry := &t.few[i]; entry.count == count && (count == 0 || entry.from == from) {
			entry.from, entry.count = from, count+change
			return
		}
	}
	if t.others == nil {
		t.others = map[node.ID]int{}
	}
	if t.others[from] = count + change; count+change == 0 {
		delete(t.others, from)
	}
}

func (t *tally) clear() { *t = tally{} }
