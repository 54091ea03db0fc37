package quota

import "testing"

func TestAFloodEvictsOnlyTheFloodersOldest(t *testing.T) {
	table := New[int, string](3, 100)
	table.Put(1, -1, "honest", 10)
	evicted := 0
	for key := range 50 {
		evicted += table.Put(2, key, "flood", 1)
	}
	_, oldest := table.Get(46)
	_, kept := table.Get(47)
	if value, _ := table.Get(-1); value != "honest" || oldest || !kept || len(table.entries) != 4 || evicted != 47 {
		t.Fatalf("honest entry %q, %d entries, %d evicted", value, len(table.entries), evicted)
	}
}

func TestBytesAreChargedToTheLatestOwner(t *testing.T) {
	table := New[string, int](10, 100)
	table.Put(1, "moved", 0, 60)
	table.Put(2, "moved", 0, 60)
	table.Put(1, "small", 0, 10)
	table.Put(1, "large", 0, 90)
	if len(table.entries) != 3 {
		t.Fatalf("%d entries are left of 3 that fit", len(table.entries))
	}
	table.Resize("large", 91)
	if _, ok := table.Get("small"); ok {
		t.Fatal("growing one entry past the quota did not evict the older one")
	}
	table.Put(2, "huge", 0, 101)
	if len(table.entries) != 1 {
		t.Fatalf("%d entries are left after one that can never fit", len(table.entries))
	}
}
