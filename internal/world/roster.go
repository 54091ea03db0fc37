package world

import (
	"github.com/stealthdust/testbed/internal/keys"
	"github.com/stealthdust/testbed/internal/seal"
)

// A Member is a node's public keys.
type Member struct {
	keys.Public
	Link []byte `json:"link"`
}

// A Roster is the members of a trial with their keys decoded. That takes a large part of a trial's
// set-up, so trials with the same members share one. It is immutable.
type Roster struct {
	// Members holds the validators, then the buyers, then the sellers.
	Members []Member

	directory *keys.Directory
	links     *seal.Directory
	ringKeys  [][]byte
}

// NewRoster decodes the members' keys. Validators are those that have a voting key.
func NewRoster(members []Member) (*Roster, error) {
	r := &Roster{Members: members}
	var publics []keys.Public
	var linkKeys [][]byte
	for _, member := range members {
		publics, linkKeys = append(publics, member.Public), append(linkKeys, member.Link)
		if member.Voting != nil {
			r.ringKeys = append(r.ringKeys, member.Ring)
		}
	}
	var err error
	if r.directory, err = keys.NewDirectory(publics, len(r.ringKeys)); err != nil {
		return nil, err
	}
	if r.links, err = seal.NewDirectory(linkKeys); err != nil {
		return nil, err
	}
	return r, nil
}
