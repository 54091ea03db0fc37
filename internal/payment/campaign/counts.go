package campaign

import "iter"

// A mark is something that a schedule can make happen.
type mark int

const (
	sellersChecked mark = iota
	spendingChecked
	probePaid
	probeExcused
	finishedAfterHealing
	validationsChecked
	viewsChecked
	certificatesAudited
	sellersUnpaid
	fundsOverspent

	paymentsCompleted
	paymentsFailed
	newFundsSpent
	settlementsCompleted
	settlementsFailed
	settlementsReconciled
	redeemsCompleted
	redeemsPartial
	redeemsFailed
	redeemsReconciled
	paymentsRacing
	redeemsRacing
	coOwnersRacing
	balancesDiffering

	framesSent
	framesLost
	framesRepeated
	framesReordered
	framesDelayed
	framesPartitioned
	framesStalled
	evidenceInPieces

	silenced
	spoilt
	wiped
	equivocated
	withheld
	abetted
	turned

	overspent
	overlapped
	claimedTwice
	releasedAndClaimed
	stole
	forged
	skimped
	misnamed
	counterfeited
	requeried
	disowned
	swayed
	whispered
	forgot
	marks
)

var headings = map[mark]string{
	sellersChecked: "Checks", paymentsCompleted: "Operations", framesSent: "Network",
	silenced: "Byzantine validators", overspent: "Byzantine clients",
}

var labels = [marks]string{
	sellersChecked:       "schedules in which every honest seller must be paid",
	spendingChecked:      "schedules in which no fund may be overspent",
	probePaid:            "payments that had to complete after healing",
	probeExcused:         "payments after healing that the odds allowed to stall",
	finishedAfterHealing: "settlements and redeems that had to complete after healing",
	validationsChecked:   "validations by honest validators checked",
	viewsChecked:         "payments that an honest view had to hold",
	certificatesAudited:  "certificates audited",
	sellersUnpaid:        "payments unpaid, to a Byzantine seller or under thin quorums",
	fundsOverspent:       "funds overspent, under thin quorums",

	paymentsCompleted:     "payments completed",
	paymentsFailed:        "payments failed",
	newFundsSpent:         "payments completed from a settled or redeemed fund",
	settlementsCompleted:  "settlements completed",
	settlementsFailed:     "settlements rejected or timed out",
	settlementsReconciled: "second rounds of a settlement",
	redeemsCompleted:      "redeems completed",
	redeemsPartial:        "redeems completed for only some of their payments",
	redeemsFailed:         "redeems rejected or timed out",
	redeemsReconciled:     "second rounds of a redeem",
	paymentsRacing:        "payments that ended while their fund was being settled",
	redeemsRacing:         "redeems that ended while one of their funds was being settled",
	coOwnersRacing:        "settlements begun while a co-owner's was under way",
	balancesDiffering:     "certificates with another balance for a known id",

	framesSent:        "frames sent",
	framesLost:        "frames lost",
	framesRepeated:    "frames repeated",
	framesReordered:   "frames that overtook another on their link",
	framesDelayed:     "frames delayed for long",
	framesPartitioned: "frames held or dropped by a partition",
	framesStalled:     "frames held because their sender was in a quorum",
	evidenceInPieces:  "records and claims longer than a frame",

	silenced:    "silent: frames not sent",
	spoilt:      "garbage: messages sent",
	wiped:       "amnesiac: memories lost",
	equivocated: "twins: records or shares shown to one side only",
	withheld:    "selective: messages withheld",
	abetted:     "accomplice: queries and claims answered with no memory",
	turned:      "validators corrupted in mid-run",

	overspent:          "payments ordered beyond s2",
	overlapped:         "pairs of overlapping sets to settle",
	claimedTwice:       "payments put in two claims",
	releasedAndClaimed: "payments released and claimed",
	stole:              "requests to settle another's fund, or an inflated one",
	forged:             "claims with a stolen, repeated or unproven payment",
	skimped:            "claims with too few distinct validations",
	misnamed:           "claims for a false id",
	counterfeited:      "queries for an invalid order",
	requeried:          "queries with a second nonce, or without a grant",
	disowned:           "settlements with a forged release",
	swayed:             "second rounds with no votes, or forged ones",
	whispered:          "messages withheld from some validators",
	forgot:             "memories lost",
}

// Counts says how often each thing really happened.
type Counts [marks]uint64

// A Row is one count, under its heading.
type Row struct {
	Heading, Label string
	Count          uint64
}

// Rows returns all counts, in the order for reading.
func (c *Counts) Rows() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		var heading string
		for m := range marks {
			if next, ok := headings[m]; ok {
				heading = next
			}
			if !yield(Row{Heading: heading, Label: labels[m], Count: c[m]}) {
				return
			}
		}
	}
}

func (c *Counts) add(other *Counts) {
	for m, count := range other {
		c[m] += count
	}
}
