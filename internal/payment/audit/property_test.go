package audit

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// clone returns a copy that shares no memory with e, and in which no two fields share any.
func clone(t *rapid.T, e Evidence) (c Evidence) {
	scheme := e.RingVRF
	e.RingVRF = nil
	text, err := json.Marshal(e)
	if err = cmp.Or(err, json.Unmarshal(text, &c)); err != nil {
		t.Fatalf("cloning evidence: %v", err)
	}
	c.RingVRF = scheme
	return c
}

func audit(t *rapid.T, e Evidence) string {
	got, err := Check(e)
	if err != nil {
		t.Fatalf("Check: %v", err)
	}
	return fmt.Sprintf("%+v", got)
}

// A site is a part of the evidence that can be corrupted: a number, an id, or a list that is not empty.
type site struct {
	path  string
	value reflect.Value
}

// sites finds them by reflection, so that a field added to the evidence cannot go unchecked.
func sites(path string, v reflect.Value) []site {
	var found []site
	switch v.Kind() {
	case reflect.Pointer:
		if v.IsNil() {
			return nil
		}
		return sites(path, v.Elem())
	case reflect.Struct:
		for i := range v.NumField() {
			found = append(found, sites(path+"."+v.Type().Field(i).Name, v.Field(i))...)
		}
		return found
	case reflect.Slice:
		if v.Len() == 0 {
			return nil
		}
		if v.Type().Elem().Kind() != reflect.Uint8 {
			for i := range v.Len() {
				found = append(found, sites(fmt.Sprintf("%s[%d]", path, i), v.Index(i))...)
			}
		}
	default:
	}
	return append(found, site{path, v})
}

func untrustedSites(e *Evidence) []site {
	var found []site
	for i := range e.Payments {
		found = append(found, sites(fmt.Sprintf("Payments[%d]", i), reflect.ValueOf(&e.Payments[i]))...)
	}
	for i := range e.Settlements {
		found = append(found, sites(fmt.Sprintf("Settlements[%d]", i), reflect.ValueOf(&e.Settlements[i]))...)
	}
	for i := range e.Redeems {
		found = append(found, sites(fmt.Sprintf("Redeems[%d]", i), reflect.ValueOf(&e.Redeems[i]))...)
	}
	return found
}

// corrupt flips a bit of a value, or drops or repeats an element of a list.
func corrupt(t *rapid.T, v reflect.Value) {
	if v.CanUint() {
		v.SetUint(v.Uint() ^ 1<<rapid.IntRange(0, v.Type().Bits()-1).Draw(t, "bit"))
		return
	}
	i := rapid.IntRange(0, v.Len()-1).Draw(t, "index")
	switch {
	case v.Kind() == reflect.Array, v.Index(i).CanUint() && rapid.Bool().Draw(t, "flip"):
		corrupt(t, v.Index(i))
	case rapid.Bool().Draw(t, "drop"):
		v.Set(reflect.AppendSlice(v.Slice(0, i), v.Slice(i+1, v.Len())))
	default:
		v.Set(reflect.Append(v, v.Index(i)))
	}
}

func corruptOne(t *rapid.T, e *Evidence) string {
	all := untrustedSites(e)
	// rapid favours small numbers, and the hash spreads them over all sites.
	spread := hashOf("site", integer(rapid.Uint64().Draw(t, "site")))
	s := all[binary.BigEndian.Uint64(spread[:])%uint64(len(all))]
	corrupt(t, s.value)
	return s.path
}

func TestAnyCorruptionIsObjectedTo(t *testing.T) {
	for _, kind := range []string{named, plain} {
		t.Run(cmp.Or(kind, "named"), func(t *testing.T) {
			t.Parallel()
			w := newForger(t, kind)
			w.trade()
			rapid.Check(t, func(t *rapid.T) {
				e := clone(t, w.Evidence)
				path := corruptOne(t, &e)
				if kind == named && strings.HasSuffix(path, ".Nonce") && signersAreMembers(e) {
					t.Skip("among so few validators, another nonce can select the same signers")
				}
				if got, err := Check(e); err != nil || got.OK || len(got.Findings) == 0 {
					t.Fatalf("with %s corrupt, got %+v and error %v, want a finding", path, got, err)
				}
			})
		})
	}
}

func signersAreMembers(e Evidence) bool {
	for _, p := range e.Payments {
		members := e.Rules.members(transactionID(p.Transaction), p.Nonce)
		if slices.ContainsFunc(p.Signers, func(s uint32) bool { return !slices.Contains(members, int(s)) }) {
			return false
		}
	}
	return true
}

// shuffled returns the items in any order, with one of them twice.
func shuffled[T Fund | Payment | Settlement | Redeem](t *rapid.T, items []T) []T {
	return rapid.Permutation(append(slices.Clone(items), rapid.SampledFrom(items).Draw(t, "repeat"))).Draw(t, "order")
}

func TestOrderAndRepeatsDoNotMatter(t *testing.T) {
	t.Parallel()
	// The two settlements of f and g tie in balance and draw differently on f, which is settled again.
	w := newForger(t, named)
	f, g := w.genesis(400, alice), w.genesis(400, alice)
	a, b, c := w.pay(f, sam), w.pay(g, sam), w.transaction(f, sue)
	w.settle(600, list(f, g), a, c)
	w.settle(600, list(f, g), b, c)
	w.settle(200, list(f), a, c)
	w.redeem(100, sam, a)
	w.refuse(sam, b)

	rapid.Check(t, func(t *rapid.T) {
		e := clone(t, w.Evidence)
		if rapid.Bool().Draw(t, "corrupt") {
			corruptOne(t, &e)
		}
		before := clone(t, e)
		want := audit(t, e)
		if !reflect.DeepEqual(e, before) {
			t.Fatalf("Check changed the evidence from %+v to %+v", before, e)
		}
		e.Genesis, e.Payments = shuffled(t, e.Genesis), shuffled(t, e.Payments)
		e.Settlements, e.Redeems = shuffled(t, e.Settlements), shuffled(t, e.Redeems)
		for i := range e.Settlements {
			s := &e.Settlements[i]
			s.Funds, s.Deducted = rapid.Permutation(s.Funds).Draw(t, "funds"), rapid.Permutation(s.Deducted).Draw(t, "deducted")
		}
		if got := audit(t, e); got != want {
			t.Fatalf("after a shuffle got\n%s\nwant\n%s", got, want)
		}
	})
}
