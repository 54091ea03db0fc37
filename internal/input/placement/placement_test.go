package placement

import (
	"strings"
	"testing"
)

func TestAPlacementHasOneSpelling(t *testing.T) {
	for text, want := range map[string]string{
		" Spread":                          "spread",
		"Sellers  IN Oslo;buyers in Oslo;": "clients in Oslo",
		"nobody in a; validators in b ,c,AND d AND e":  "validators in b, c, and d and e; nobody in a",
		"sellers in US East (Ohio); buyers in Andorra": "buyers in Andorra; sellers in US East (Ohio)",
	} {
		for _, text := range []string{text, want} {
			if got, err := Parse(text); err != nil || got.String() != want {
				t.Errorf("%q gives %q and %v, want %q", text, got, err, want)
			}
		}
	}
}

func TestABadPlacementNamesTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"Tokyo":                        "is not a placement; write spread, or clauses like",
		"buyer in Tokyo":               "is not a placement",
		"buyers in":                    "is not a placement",
		"buyers in a and":              "lacks the name of a region",
		"buyers in a,,b":               "lacks the name of a region",
		"buyers in a and sellers in b": `"sellers in b" needs a semicolon before it`,
		"clients in a; buyers in b":    "is a second clause about the same nodes",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}
