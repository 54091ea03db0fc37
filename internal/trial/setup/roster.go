package setup

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/crypto/seal"
)

// A Member is a node's public keys.
type Member struct {
	keys.Public
	Link []byte `json:"link"`
}

// A Roster is the members of a trial with their keys decoded. It is immutable.
type Roster struct {
	// Members holds the validators, then the clients.
	Members []Member

	directory *keys.Directory
	links     *seal.Directory
}

// AgreeOnKeys has a node agree on its link secrets with all members.
func (r *Roster) AgreeOnKeys(link *seal.Identity) { link.AgreeOnKeys(r.links) }

// A Decoder makes rosters. Each of n pods decodes n members, so it remembers them from trial to trial.
// The zero value is ready, and is not safe for concurrent use.
type Decoder struct {
	known map[digest.Sum]decoded
}

type decoded struct {
	keys keys.Decoded
	link seal.PublicKey
}

// Roster decodes the members' keys.
func (d *Decoder) Roster(members []Member) (r *Roster, err error) {
	r = &Roster{Members: members}
	publics, linkKeys := make([]keys.Decoded, len(members)), make([]seal.PublicKey, len(members))
	for id := range members {
		member, err := d.decode(&members[id])
		if err != nil {
			return nil, fmt.Errorf("node %d: %w", id, err)
		}
		publics[id], linkKeys[id] = member.keys, member.link
	}
	if r.directory, err = keys.NewDirectory(publics); err != nil {
		return nil, err
	}
	if r.links, err = seal.NewDirectory(linkKeys); err != nil {
		return nil, err
	}
	return r, nil
}

func (d *Decoder) decode(m *Member) (member decoded, err error) {
	sum := digest.Of("member", m.Signing, m.Voting, m.Link)
	member, ok := d.known[sum]
	if ok {
		return member, nil
	}
	if member.keys, err = m.Decode(); err != nil {
		return member, err
	}
	if member.link, err = seal.DecodeKey(m.Link); err != nil {
		return member, err
	}
	if d.known == nil {
		d.known = map[digest.Sum]decoded{}
	}
	d.known[sum] = member
	return member, nil
}
