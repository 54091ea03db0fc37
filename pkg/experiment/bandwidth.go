package experiment

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"golang.org/x/text/width"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// Bandwidth is the bits that a node can send in a second. It can receive as many at the same time. Zero is unlimited.
type Bandwidth int64

const (
	unlimited                  = "unlimited"
	minBandwidth, maxBandwidth = Bandwidth(1e4), Bandwidth(1e13)
)

// String spells b as a file does: unlimited, 500kbit, 100Mbit or 2.5Gbit.
func (b Bandwidth) String() string {
	switch {
	case b == 0:
		return unlimited
	case b < 1e6:
		return formatDecimal(float64(b)/1e3) + "kbit"
	case b < 1e9:
		return formatDecimal(float64(b)/1e6) + "Mbit"
	}
	return formatDecimal(float64(b)/1e9) + "Gbit"
}

// MarshalText returns the text of String.
func (b Bandwidth) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

var (
	bandwidthPattern = regexp.MustCompile(`^([\d._]+(?:e\+?\d{1,2})?) ?([kmgt]i?)?(bits?|bytes?|b)(/s|ps)?$`)
	prefixes         = map[string]float64{
		"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
	}
	// A lone b is bits and a B is bytes, but only in text that takes care over its letter case. To tc, mbps is bytes.
	carefulBits, carefulBytes = regexp.MustCompile(`(?:[kKMGT]i?|[\d\s])b(?:ps|/s)`), regexp.MustCompile(`B(?:ps|/s|[^A-Za-z]*$)`)
)

// UnmarshalText reads unlimited, or a rate with a unit, such as 100Mbit, 100 Mbps, 1 Gbit/s or 12.5MB.
func (b *Bandwidth) UnmarshalText(text []byte) error {
	const example = "write it like 100Mbit or 12.5MB"
	written := width.Fold.String(string(text))
	folded := textfile.Fold(written)
	if folded == unlimited {
		*b = 0
		return nil
	}
	parts := bandwidthPattern.FindStringSubmatch(folded)
	switch {
	case decimalPattern.MatchString(folded):
		return fmt.Errorf("%s has no unit; %s, or %s", quote(written), example, unlimited)
	case parts == nil:
		return fmt.Errorf("%s is not a bandwidth; %s, or %s", quote(written), example, unlimited)
	}
	bits, isNumber := parseDecimal(parts[1], false)
	switch unit := parts[3]; {
	case strings.HasPrefix(unit, "byte"), unit == "b" && carefulBytes.MatchString(written):
		bits *= 8
	case unit == "b" && !carefulBits.MatchString(written):
		return fmt.Errorf("%s may be bits or bytes; %s", quote(written), example)
	}
	if bits = math.Round(bits * prefixes[parts[2]]); !isNumber || bits < float64(minBandwidth) || bits > float64(maxBandwidth) {
		return fmt.Errorf("%s is not a bandwidth from %s to %s, or %s", quote(written), minBandwidth, maxBandwidth, unlimited)
	}
	*b = Bandwidth(bits)
	return nil
}

// bandwidth gives its number in Mbit a second.
func bandwidth() field {
	return field{
		set:    func(p *Params, text string) error { return p.Network.Bandwidth.UnmarshalText([]byte(text)) },
		text:   func(p *Params) string { return p.Network.Bandwidth.String() },
		number: func(p *Params) (float64, bool) { return float64(p.Network.Bandwidth) / 1e6, p.Network.Bandwidth > 0 },
		cased:  true,
		takes:  schema{Type: []string{"string"}, Pattern: `^[0-9._eE+]+ ?[A-Za-z/]+$`, Description: fmt.Sprintf("a bandwidth from %s to %s", minBandwidth, maxBandwidth)},
	}
}
