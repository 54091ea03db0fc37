package ringvrf

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/crypto/ringproof"
)

// An SRS is the structured reference string of [Bandersnatch]: the powers of a number that no one should
// know, since it lets them prove anything. It is safe for concurrent use.
//
// Each size class of rings (up to 255 keys, 767, 1,791 and so on) has tables that the SRS keeps, and that cost
// as much as several proofs. [Scheme.NewKeySet] makes those for the largest ring that its keys and the string
// allow. The first ring of a smaller class makes its own.
type SRS struct{ srs *ringproof.SRS }

// ParseSRS checks a string in ark-vrf's file format, compressed or not, and keeps as much of it as rings
// of up to ringSize keys need.
func ParseSRS(data []byte, ringSize int) (*SRS, error) {
	return wrapSRS(ringproof.Parse(data, ringSize))
}

// GenerateSRS returns a string for rings of up to ringSize keys. It suits experiments only: whoever knows
// the seed can forge proofs.
func GenerateSRS(seed []byte, ringSize int) (*SRS, error) {
	return wrapSRS(ringproof.Generate(seed, ringSize))
}

func wrapSRS(srs *ringproof.SRS, err error) (*SRS, error) {
	if err != nil {
		return nil, fmt.Errorf("ringvrf: %w", err)
	}
	return &SRS{srs}, nil
}

func (s *SRS) usable() bool { return s != nil && s.srs != nil }

// Bytes returns the string in the format that [ParseSRS] reads.
func (s *SRS) Bytes() []byte { return s.srs.Bytes() }
