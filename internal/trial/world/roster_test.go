package world_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/protocol/testworld"
	"github.com/stealthdust/testbed/internal/trial/world"
)

func TestRememberedKeysFollowTheirMembersToNewIDs(t *testing.T) {
	w, decoder := testworld.New(t), new(world.Decoder)
	swapped := slices.Clone(w.Members)
	swapped[0], swapped[1] = swapped[1], swapped[0]
	for id, members := range [][]world.Member{w.Members, swapped} {
		roster, err := decoder.Roster(members)
		if err != nil {
			t.Fatal(err)
		}
		trial, err := world.New(w.Spec, roster)
		if err != nil {
			t.Fatal(err)
		}
		self, statement := node.ID(id), digest.Of("statement")
		crypto := trial.Secrets(w.Private[0]).Crypto
		if !crypto.Verify(self, statement, crypto.Sign(statement)) || !crypto.VerifyVotes(node.NewSet(w.Params().Validators, self), statement, crypto.Vote(statement)) {
			t.Errorf("the first validator's keys are not those of node %d", id)
		}
		if _, err := trial.Lives(self, w.Private[0], w.Links[0]); err != nil {
			t.Error(err)
		}
	}
}

func TestAKnownMemberWithABadKeyIsRefusedEveryTime(t *testing.T) {
	w, decoder := testworld.New(t), new(world.Decoder)
	if _, err := decoder.Roster(w.Members); err != nil {
		t.Fatal(err)
	}
	for want, spoil := range map[string]func(*world.Member){
		"node 2: signing key":                          func(m *world.Member) { m.Signing = m.Signing[1:] },
		"node 2: a BLS key has 95 bytes":               func(m *world.Member) { m.Voting = m.Voting[1:] },
		"node 2: a link key is a point of small order": func(m *world.Member) { m.Link = make([]byte, len(m.Link)) },
		"node 3 has a voting key, and node 2 has none": func(m *world.Member) { m.Voting = nil },
		"nodes 0 and 2 have the same":                  func(m *world.Member) { m.Link = w.Members[0].Link },
	} {
		members := slices.Clone(w.Members)
		spoil(&members[2])
		for range 2 {
			if _, err := decoder.Roster(members); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func BenchmarkRosterOf200(b *testing.B) {
	members, kept := testworld.New(b, "validators=200").Members, new(world.Decoder)
	for name, decoder := range map[string]func() *world.Decoder{
		"first": func() *world.Decoder { return new(world.Decoder) },
		"again": func() *world.Decoder { return kept },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := decoder().Roster(members); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
