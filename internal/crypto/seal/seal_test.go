package seal

import (
	"bytes"
	"crypto/ecdh"
	"crypto/hpke"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cloudflare/circl/dh/x25519"
	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/node"
)

func identities(n int) ([]*Identity, *Directory) {
	ids, keys := make([]*Identity, n), make([]PublicKey, n)
	for i := range ids {
		ids[i] = NewIdentity([32]byte{byte(i), byte(i >> 8)})
		keys[i] = must(DecodeKey(ids[i].Public()))
	}
	return ids, NewDirectory(keys)
}

// ciphers returns those of nodes that have the identities of the given numbers.
func ciphers(session byte, holders ...int) []*Cipher {
	ids, _ := identities(slices.Max(holders) + 1)
	keys, all := make([]PublicKey, len(holders)), make([]*Cipher, len(holders))
	for i, holder := range holders {
		keys[i] = PublicKey{ids[holder].public}
	}
	dir := NewDirectory(keys)
	for i, holder := range holders {
		all[i] = must(ids[holder].Cipher(node.ID(i), dir, [32]byte{session}))
	}
	return all
}

// packings are all ways in which three nodes can share identities.
var packings = [][]int{{0, 1, 2}, {0, 0, 1}, {0, 1, 0}, {0, 1, 1}, {0, 0, 0}}

func twoSessions(t *rapid.T) (now, later []*Cipher) {
	holders := rapid.SampledFrom(packings).Draw(t, "holders")
	return ciphers(1, holders...), ciphers(2, holders...)
}

func linkBox(c *Cipher, to node.ID, purpose Purpose, plaintext []byte) []byte {
	box := slices.Concat(make([]byte, LinkHead), plaintext, make([]byte, LinkTail))
	c.SealLink(to, purpose, box)
	return box
}

func spoil(t *rapid.T, box []byte) []byte {
	box = slices.Clone(box)
	at := rapid.IntRange(0, len(box)-1).Draw(t, "at")
	if rapid.Bool().Draw(t, "cut") {
		return box[:at]
	}
	box[at] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit")
	return box
}

func TestLinkBoxOpensOnlyAsItWasSealed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		now, later := twoSessions(t)
		plaintext := rapid.SliceOf(rapid.Byte()).Draw(t, "plaintext")
		box := linkBox(now[0], 1, Frame, plaintext)
		if got, ok := now[1].OpenLink(0, Frame, slices.Clone(box)); !ok || !bytes.Equal(got, plaintext) {
			t.Fatalf("opened %x, %v; want %x", got, ok, plaintext)
		}
		for _, wrong := range []struct {
			name    string
			opener  *Cipher
			from    node.ID
			purpose Purpose
			box     []byte
		}{
			{"at another node", now[2], 0, Frame, box},
			{"from another node", now[1], 2, Frame, box},
			{"from the receiver itself", now[1], 1, Frame, box},
			{"from nobody", now[1], node.Nobody, Frame, box},
			{"when reflected", now[0], 1, Frame, box},
			{"in another session", later[1], 0, Frame, box},
			{"for another purpose", now[1], 0, Covert, box},
			{"when altered", now[1], 0, Frame, spoil(t, box)},
		} {
			if _, ok := wrong.opener.OpenLink(wrong.from, wrong.purpose, slices.Clone(wrong.box)); ok {
				t.Fatalf("the box opened %s", wrong.name)
			}
		}
	})
}

func TestOnlyTheTwoIdentitiesOfALinkHaveItsKey(t *testing.T) {
	all := ciphers(1, 0, 1, 2)
	forger := all[2]
	forger.self = 0
	if _, ok := all[1].OpenLink(0, Frame, linkBox(forger, 1, Frame, nil)); ok {
		t.Error("a third identity sealed a box in the name of node 0")
	}
	forger.self = 1
	if _, ok := forger.OpenLink(0, Frame, linkBox(all[0], 1, Frame, nil)); ok {
		t.Error("a third identity opened a box for node 1")
	}
}

func TestFrameCountersShowNoOtherTrafficAndNoKeystreamRepeats(t *testing.T) {
	all := ciphers(1, 0, 0, 0) // All links then have one key.
	zeros := make([]byte, 16)
	keystreams := make(map[string]bool)
	for want := range uint64(5) {
		boxes := [][]byte{
			linkBox(all[0], 1, Frame, zeros), linkBox(all[0], 1, Covert, zeros),
			linkBox(all[0], 2, Frame, zeros), linkBox(all[1], 0, Frame, zeros),
		}
		if got := binary.BigEndian.Uint64(boxes[0]); got != want {
			t.Fatalf("frame %d has counter %d", want, got)
		}
		for _, box := range boxes {
			keystreams[string(box[LinkHead:len(box)-LinkTail])] = true
		}
	}
	if len(keystreams) != 20 {
		t.Fatalf("20 boxes used %d keystreams", len(keystreams))
	}
}

func TestPublicBoxOpensOnlyAsItWasSealed(t *testing.T) {
	rng := rand.NewChaCha8([32]byte{})
	rapid.Check(t, func(t *rapid.T) {
		now, later := twoSessions(t)
		plaintext := rapid.SliceOf(rapid.Byte()).Draw(t, "plaintext")
		box := now[0].SealPublic(nil, 1, 7, plaintext, rng)
		if len(box) != len(plaintext)+PublicOverhead {
			t.Fatalf("%d bytes gave a box of %d", len(plaintext), len(box))
		}
		for _, wrong := range []struct {
			name   string
			opener *Cipher
			tag    uint8
			box    []byte
		}{
			{"at its sender", now[0], 7, box},
			{"at another node", now[2], 7, box},
			{"in another session", later[1], 7, box},
			{"under another tag", now[1], 8, box},
			{"when altered", now[1], 7, spoil(t, box)},
			{"with a key of small order", now[1], 7, make([]byte, len(box))},
		} {
			if _, ok := wrong.opener.OpenPublic(wrong.tag, wrong.box); ok {
				t.Fatalf("the box opened %s", wrong.name)
			}
		}
		if got, ok := now[1].OpenPublic(7, box); !ok || !bytes.Equal(got, plaintext) {
			t.Fatalf("opened %x, %v; want %x", got, ok, plaintext)
		}
	})
}

func TestStandardLibraryOpensAPublicBox(t *testing.T) {
	all := ciphers(1, 0, 1)
	box := all[0].SealPublic(nil, 1, 7, []byte("hello"), rand.NewChaCha8([32]byte{}))
	key := must(hpke.DHKEM(ecdh.X25519()).NewPrivateKey(all[1].identity.scalar[:]))
	recipient := must(hpke.NewRecipient(box[:x25519.Size], key, hpke.HKDFSHA256(), hpke.ChaCha20Poly1305(), all[1].info[:]))
	if got, err := recipient.Open([]byte{7, 0, 0, 0, 1}, box[x25519.Size:]); err != nil || string(got) != "hello" {
		t.Fatalf("opened %q, %v", got, err)
	}
}

func TestBadKeysAreRefused(t *testing.T) {
	good := NewIdentity([32]byte{1}).Public()
	highBit := slices.Clone(good)
	highBit[31] |= 0x80
	abovePrime := slices.Concat(bytes.Repeat([]byte{0xff}, 31), []byte{0x7f})
	one := slices.Concat([]byte{1}, make([]byte, 31))
	for _, bad := range []struct {
		key  []byte
		want string
	}{
		{nil, "has 0 bytes"},
		{slices.Concat(good, []byte{0}), "has 33 bytes"},
		{highBit, "is not in canonical form"},
		{abovePrime, "is not in canonical form"},
		{make([]byte, 32), "is a point of small order"},
		{one, "is a point of small order"},
	} {
		if _, err := DecodeKey(bad.key); err == nil || !strings.Contains(err.Error(), bad.want) {
			t.Errorf("key %x: got %v, want %q", bad.key, err, bad.want)
		}
	}
}

func TestCipherRefusesAnotherNodesPlace(t *testing.T) {
	ids, dir := identities(2)
	for self, want := range map[node.ID]string{1: "another identity's key", 2: "not in a directory", node.Nobody: "not in a directory"} {
		if _, err := ids[0].Cipher(self, dir, [32]byte{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("as node %d: got %v, want %q", self, err, want)
		}
	}
}

func TestSecretsAreRememberedByKey(t *testing.T) {
	ids, dir := identities(2)
	must(ids[0].Cipher(0, dir, [32]byte{1}))
	// Without its scalar an identity can only get the secret from memory.
	ids[0].scalar = x25519.Key{}
	swapped := NewDirectory([]PublicKey{{ids[1].public}, {ids[0].public}})
	sender, receiver := must(ids[0].Cipher(1, swapped, [32]byte{1})), must(ids[1].Cipher(0, swapped, [32]byte{1}))
	if _, ok := receiver.OpenLink(1, Frame, linkBox(sender, 0, Frame, nil)); !ok {
		t.Error("the secret was not found under new node ids")
	}
}

func TestAnIdentityHasNewKeysInANewSession(t *testing.T) {
	ids, dir := identities(2)
	box := linkBox(must(ids[0].Cipher(0, dir, [32]byte{1})), 1, Frame, nil)
	if again := linkBox(must(ids[0].Cipher(0, dir, [32]byte{2})), 1, Frame, nil); bytes.Equal(box, again) {
		t.Error("both sessions gave the same box")
	}
}

func TestTheAgreementsDoNotGrowWithTheNodes(t *testing.T) {
	const nodes, processes = 10_000, 4
	holders := make([]int, nodes)
	for id := range holders {
		holders[id] = id % processes
	}
	all := ciphers(1, holders...)
	if _, ok := all[nodes-1].OpenLink(0, Frame, linkBox(all[0], nodes-1, Frame, nil)); !ok {
		t.Error("the last node cannot open a box of the first")
	}
	if first := all[0]; len(first.identity.secrets) != processes || &first.links[0] != &all[processes].links[0] {
		t.Errorf("one process has agreed on %d secrets, or its nodes do not share their keys", len(first.identity.secrets))
	}
}
