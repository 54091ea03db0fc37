package experiment

import "testing"

// The values are from summing the binomial distribution directly: 7 of 16 lose 0.91% of the members, and 6 lose 2.9%.
func TestTheCapOnProofsLosesUnderOnePercentOfTheMembers(t *testing.T) {
	for keys, want := range map[string]string{
		"quorum: 9": "7",
		"validators: 741, quorum: 138, network.roundQueries: 15": "7",
		"validators: 741, quorum: 138, network.roundQueries: 49": "17",
		"network.roundQueries: 1":                                "1",
		"quorum: 36":                                             "16", // Every candidate is a member.
		"network.decoys: true":                                   "16",
		"validators: 741, safety: 5":                             "16",
	} {
		if got := column(mustParse(t, "{protocol: stealthdust, network.rounds: 20ms, "+keys+"}"), "network.roundProofs"); got != want {
			t.Errorf("with %s a round has %s proofs, want %s", keys, got, want)
		}
	}
}
