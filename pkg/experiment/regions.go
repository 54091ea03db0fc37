package experiment

import (
	"cmp"

	"github.com/stealthdust/testbed/internal/input/placement"
)

// A Layout records how a trial read its region table, and where its nodes sat.
type Layout struct {
	// OneWay is true if the table's numbers were taken as they are, and false if they were halved.
	OneWay bool `json:"oneWay"`
	// Remarks holds whole sentences on what the table left open, and on what looks wrong in it.
	Remarks []string `json:"remarks,omitempty"`
	// The table's longest link goes from LongestFrom to LongestTo, and takes LongestMs one way.
	LongestFrom string  `json:"longestFrom"`
	LongestTo   string  `json:"longestTo"`
	LongestMs   float64 `json:"longestMs"`
	// Regions holds all of the table's, in its order.
	Regions []Region `json:"regions"`
}

// A Region counts the nodes that sat in it.
type Region struct {
	Name       string `json:"name"`
	Validators int    `json:"validators,omitempty"`
	Buyers     int    `json:"buyers,omitempty"`
	Sellers    int    `json:"sellers,omitempty"`
	Clients    int    `json:"clients,omitempty"`
}

const roundTrips, oneWay = "round-trips", "one-way"

// OneWayTable reports whether the numbers of the region table are one-way delays, and not round trips.
func (n Network) OneWayTable() bool { return n.RegionsAre == oneWay }

func hasNoRegions(p *Params) bool { return p.Network.Regions == "" }

func regionsAre() field {
	member := func(p *Params) *string { return &p.Network.RegionsAre }
	return choice([]string{roundTrips, oneWay}, member).zeroFor(roundTrips, func(p *Params) { *member(p) = "" })
}

func placed() field {
	member := func(p *Params) *string { return &p.Network.Placement }
	f := freeText(1, maxPathRunes, member)
	setText := f.set
	f.set = func(p *Params, text string) error {
		parsed, err := placement.Parse(text)
		if err = cmp.Or(setText(p, text), err); err != nil {
			return err
		}
		return setText(p, parsed.String())
	}
	return f.zeroFor(placement.Spread, func(p *Params) { *member(p) = "" })
}
